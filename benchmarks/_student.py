"""A user of the Explore page with no browser: Streamlit's protocol, and the logic of `feed.js`."""

import asyncio
import json
import time
from typing import Any

from streamlit.proto.BackMsg_pb2 import BackMsg
from streamlit.proto.ForwardMsg_pb2 import ForwardMsg
from websockets.asyncio.client import ClientConnection

_POLL, _PATIENT_POLL, _LOST, _REPORT = 0.12, 1.5, 2.5, 0.4
_NEARBY = (-3, -2, -1, 1, 2, 3, 4, 5, 6)


class Student:
    def __init__(self, socket: ClientConnection, query: str) -> None:
        self._socket, self._query = socket, query
        self.errors: list[str] = []
        self.cursor, self.rows, self.finished, self.run = 0, 0, False, ""
        self.sliders: dict[str, Any] = {}
        self._frames: set[int] = set()
        self._values: dict[str, float] = {}
        self._state: dict[str, Any] = {}
        self._player = self._fragment = self._page = ""
        self._serial = self._awaited = 0
        self._busy, self._patient = True, False
        self._sent: object = None
        self._timer: asyncio.TimerHandle | None = None
        self._news = asyncio.Event()
        self._outbox: asyncio.Queue[bytes] = asyncio.Queue()

    async def connect(self) -> None:
        """Runs until it is cancelled."""
        self._rerun("")
        async with asyncio.TaskGroup() as tasks:
            tasks.create_task(self._write())
            async for raw in self._socket:
                assert isinstance(raw, bytes)
                self._read(ForwardMsg.FromString(raw))
            self.errors.append("the server closed the connection")

    async def go(self, move: int) -> float:
        """The seconds until that move is in hand."""
        start, self.cursor = time.perf_counter(), move
        self._ask()
        await self._arrival("")
        asyncio.get_running_loop().call_later(_REPORT, self._report, move)
        return time.perf_counter() - start

    def value(self, label: str) -> float:
        slider = self.sliders[label]
        return float(self._values.get(slider.id, slider.default[0]))

    async def tune(self, label: str, value: float) -> float:
        """The seconds until the new run's move is in hand."""
        start, old = time.perf_counter(), self.run
        self._values[self.sliders[label].id] = value
        self._rerun("")
        await self._arrival(old)
        return time.perf_counter() - start

    async def _arrival(self, old: str) -> None:
        async with asyncio.timeout(120):
            while self.run == old or not (
                self.cursor in self._frames or (self.finished and self._shown in self._frames)
            ):
                self._news.clear()
                await self._news.wait()

    @property
    def _shown(self) -> int:
        return min(self.cursor, self.rows - 1)

    async def _write(self) -> None:
        while True:
            await self._socket.send(await self._outbox.get())

    def _rerun(self, fragment: str) -> None:
        message = BackMsg()
        rerun = message.rerun_script
        rerun.query_string, rerun.fragment_id = self._query, fragment
        rerun.page_script_hash = self._page
        for name, value in self._values.items():
            rerun.widget_states.widgets.add(id=name).double_array_value.data.append(value)
        if self._player:
            rerun.widget_states.widgets.add(id=self._player, json_value=json.dumps(self._state))
        self._outbox.put_nowait(message.SerializeToString())

    def _set(self, key: str, value: dict[str, Any]) -> None:
        self._state[key] = value
        self._rerun(self._fragment)

    def _report(self, move: int) -> None:
        self._state["place"] = {"move": move + 1}
        self._send()

    def _read(self, message: ForwardMsg) -> None:
        element = message.delta.new_element
        if message.HasField("page_info_changed"):
            self._query = message.page_info_changed.query_string
        elif message.HasField("navigation"):
            self._page = message.navigation.page_script_hash
        elif element.HasField("exception"):
            self.errors.append(element.exception.message)
        elif element.HasField("slider"):
            self.sliders[element.slider.label] = element.slider
            if element.slider.set_value:
                self._values[element.slider.id] = element.slider.value[0]
        elif element.bidi_component.component_name == "mrfviz_player":
            self._player, self._fragment = element.bidi_component.id, message.delta.fragment_id
            self._receive(json.loads(element.bidi_component.json))

    def _receive(self, reply: dict[str, Any]) -> None:
        self.errors += filter(None, (reply["error"], reply["notice"]))
        if reply["run"] != self.run:
            if not reply["scene"]:
                return self._send()
            self.run, self.rows, self._frames = reply["run"], 0, set()
            self._stop()
        if reply["serial"] >= self._awaited:
            self._stop()
        if reply["firstRow"] <= self.rows:
            self.rows = max(self.rows, reply["firstRow"] + len(reply["rows"]))
            self.finished = reply["finished"]
        self._frames |= {json.loads(frame)["index"] for frame in reply["frames"]}
        self._busy, self._patient = reply["busy"], reply["patient"]
        self._news.set()
        self._ask()

    def _ask(self) -> None:
        fresh = (self.run, self.cursor) != self._sent
        if not self._player:
            return
        if fresh and self.cursor not in self._frames:
            return self._send()
        near = (self.cursor + step for step in _NEARBY)
        needy = any(0 <= i < self.rows and i not in self._frames for i in near)
        if not self._awaited and (self._busy or (fresh and needy)):
            next_lacks = self.cursor + 1 < self.rows and self.cursor + 1 not in self._frames
            self._later(_PATIENT_POLL if self._patient and not next_lacks else _POLL)

    def _stop(self) -> None:
        if self._timer:
            self._timer.cancel()
        self._timer, self._awaited = None, 0

    def _later(self, delay: float) -> None:
        self._timer = self._timer or asyncio.get_running_loop().call_later(delay, self._send)

    def _send(self) -> None:
        self._stop()
        self._serial += 1
        self._sent, self._awaited = (self.run, self.cursor), self._serial
        held = {"rows": self.rows, "frames": list(self._frames)}
        self._set(
            "request", {"run": self.run, "serial": self._serial, "cursor": self.cursor} | held
        )
        self._later(_LOST)

"""Files as people really save them, and files that are wrong."""

import gzip
import io
import json
import lzma
import struct
import zipfile
import zlib
from pathlib import Path

import numpy as np
import pytest
import tifffile
from PIL import Image
from truth import tiny

import mrfviz
from mrfviz import ModelError, read_costs, read_disparity, read_flow, read_image, read_model
from mrfviz.formats.files import Source
from mrfviz.formats.flo import flo_bytes
from mrfviz.formats.models import model_bytes
from mrfviz.formats.npy import npy_bytes
from mrfviz.formats.rasters.netpbm import pfm_bytes
from mrfviz.formats.tables import read_table
from mrfviz.tasks.stereo.matching import bad_pixels

inf = np.inf
FIXTURES = Path(__file__).parents[1] / "fixtures"


def saved(image, kind, **options):
    image.save(buffer := io.BytesIO(), kind, **options)
    return Source(f"photo.{kind}", buffer.getvalue())


def png(width, height, depth, colour, rows):
    def chunk(tag, body):
        return struct.pack(">I", len(body)) + tag + body + struct.pack(">I", zlib.crc32(tag + body))

    head = chunk(b"IHDR", struct.pack(">IIBBBBB", width, height, depth, colour, 0, 0, 0))
    body = chunk(b"IDAT", zlib.compress(b"".join(b"\0" + row for row in rows)))
    return Source("deep.png", b"\x89PNG\r\n\x1a\n" + head + body + chunk(b"IEND", b""))


@pytest.mark.parametrize(("scale", "order"), [(-1.0, "<"), (1.0, ">")])
def test_pfm_is_read_bottom_up_with_inf_unknown(scale, order):
    data = f"Pf\n3 2\n{scale}\n".encode() + np.array([1, 2, 3, 4, 5, inf], f"{order}f4").tobytes()
    truth = read_disparity(Source("truth.pfm", data))
    np.testing.assert_array_equal(truth, [[4, 5, np.nan], [1, 2, 3]])
    assert bad_pixels(np.array([[4, 5, 99], [1, 2, 9]]), truth).figures["bad_pixels"] == 0.2
    np.testing.assert_array_equal(read_disparity(Source("again.pfm", pfm_bytes(truth))), truth)


def test_flo_marks_unknown_pixels_and_refuses_damage():
    data = b"PIEH" + struct.pack("<ii4f", 2, 1, 1.5, -2, 1e10, 0)
    np.testing.assert_array_equal(read_flow(Source("a.flo", data)), [[[1.5, -2], [np.nan] * 2]])
    with pytest.raises(ModelError, match=r"a\.flo: it is 4 bytes short"):
        read_flow(Source("a.flo", data[:-4]))
    with pytest.raises(ModelError, match="tag PIEH"):
        read_flow(Source("a.flo", b"HEIP" + data[4:]))


DEEP = np.array([[0, 257, 1000], [30001, 40003, 65535]], np.uint16)
DEEP_COLOUR = np.dstack([DEEP, DEEP[::-1], DEEP // 3])


def tiff(array, **options):
    tifffile.imwrite(buffer := io.BytesIO(), array, **options)
    return Source("deep.tif", buffer.getvalue())


@pytest.mark.parametrize(
    ("file", "samples"),
    [
        (saved(Image.fromarray(DEEP), "PNG"), DEEP),
        (tiff(DEEP, byteorder=">"), DEEP),
        (Source("a.pgm", b"P5\n# by hand\n3 2\n65535\n" + DEEP.astype(">u2").tobytes()), DEEP),
        (Source("a.pgm", b"P2 3 2 65535\r\n0 257 1000 # row\r\n30001 40003 65535"), DEEP),
        (Source("a.ppm", b"P6 3 2 65535\n" + DEEP_COLOUR.astype(">u2").tobytes()), DEEP_COLOUR),
        (png(3, 2, 16, 2, [row.astype(">u2").tobytes() for row in DEEP_COLOUR]), DEEP_COLOUR),
        (tiff(DEEP_COLOUR, photometric="rgb"), DEEP_COLOUR),
        (tiff(DEEP_COLOUR, photometric="rgb", compression="zlib"), DEEP_COLOUR),
    ],
)
def test_deep_images_keep_their_precision(file, samples):
    np.testing.assert_allclose(read_image(file), samples / 257)
    if samples.ndim == 2:
        np.testing.assert_array_equal(read_disparity(file, 4), np.where(DEEP, DEEP / 4, np.nan))


def test_a_pgm_is_scaled_as_a_photograph_but_not_as_a_disparity():
    file = Source("a.pgm", b"P5 2 1 1000\n" + struct.pack(">2H", 200, 1000))
    assert read_image(file).tolist() == [[51, 255]]
    assert read_disparity(file).tolist() == [[200, 1000]]


def test_everyday_images_read_as_a_viewer_shows_them(tmp_path):
    pixels = np.zeros((16, 32, 3), np.uint8)
    pixels[:, :16], pixels[:, 16:] = (255, 0, 0), (0, 0, 255)
    photo = Image.fromarray(pixels)
    for file in (
        saved(photo.convert("RGBA"), "PNG"),
        saved(photo.convert("P"), "GIF"),
        saved(photo.convert("CMYK"), "TIFF"),
        saved(photo.convert("CMYK"), "JPEG", quality=100),
        saved(photo, "PPM"),
    ):
        np.testing.assert_allclose(read_image(file), pixels, atol=2)
    assert read_image(saved(Image.new("1", (2, 1), 1), "PNG")).tolist() == [[255, 255]]
    assert read_image(saved(Image.new("RGBA", (1, 1), 0), "PNG")).tolist() == [[[255] * 3]]

    exif = Image.Exif()
    exif[0x0112] = 6  # the phone was held upright
    photo.save(tmp_path / "IMG.JPG", quality=100, subsampling=0, exif=exif)
    np.testing.assert_allclose(read_image(tmp_path / "IMG.JPG"), np.rot90(pixels, -1), atol=2)


UAI = "MARKOV\n12\n" + "2\t" * 12 + "\n2\n2 11 10\n1 0\n\n4\n1 2\t3 4\n2 0 1\n"


@pytest.mark.parametrize(
    ("name", "pack"), [("m.uai", bytes), ("m.UAI.gz", gzip.compress), ("m.uai.xz", lzma.compress)]
)
def test_uai_keeps_the_order_of_a_scope(name, pack):
    model = read_model(Source(name, pack(UAI.encode())))
    for (x11, x10), potential in zip(np.ndindex(2, 2), (1, 2, 3, 4), strict=True):
        assert model.energy([1] + [0] * 9 + [x10, x11]) == pytest.approx(-np.log(potential))
    assert model.energy([0] * 12) == inf


def test_uai_pads_unequal_label_counts():
    model = read_model(Source("m.uai", b"MARKOV 2 2 3 1 2 0 1 6 1 1 1 1 1 9"))
    assert model.energy([2, 0]) == inf
    assert mrfviz.solve(model).labels.tolist() == [1, 2]


def test_benchmark_uai_models(benchmark_data):
    run = mrfviz.solve(read_model(benchmark_data / "uai" / "Grids_11.uai"))
    assert run.energy == pytest.approx(-387.8948, abs=1e-4)
    run = mrfviz.solve(read_model(benchmark_data / "uai" / "ObjectDetection_11.uai"))
    assert run.lower_bound <= run.energy < inf


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
@pytest.mark.parametrize(
    "text",
    [
        "0,1.5\ninf,2000\n",
        "0, 1.5\r\n\r\n,\r\nInf, 2e3,\r\n",
        "sep=;\n0;1,5\ninf;2.000,0",
        "Coûts, 2026\n\nsky,ground\n0,1.5\ninf,2000",
        "# a comment\n0 1.5\ninf   2000",
        "0\t1,5\ninf\t2 000",
        ",0,1\n0,0,1.5\n1,inf,2000",
        "pixel;a;b\np;0;1,5\nq;inf;2000",
        '"0","1.5"\n"inf","2,000"',
        "0,1.5;inf,2000",
        "0 1.5; inf 2000",
        "[[0, 1.5], [inf, 2000]]",
        "[[0, 1.5],\n [inf, 2000]]",
    ],
)
def test_cost_tables_read_like_the_clean_one(text, encoding):
    assert read_costs(Source("c.csv", text.encode(encoding))).tolist() == [[0, 1.5], [inf, 2000]]


def test_whole_numbers_in_a_table_are_exact():
    assert read_table(f"{2**60 + 1},0\n1,2")[0, 0] == 2**60 + 1


def claiming(shape):
    header = {"descr": "<f8", "fortran_order": False, "shape": shape}
    np.lib.format.write_array_header_1_0(buffer := io.BytesIO(), header)
    return buffer.getvalue()


def zipped(name, data, claim=None):
    with zipfile.ZipFile(buffer := io.BytesIO(), "w") as archive:
        archive.writestr(name, data)
        archive.filelist[0].file_size = claim or len(data)
    return buffer.getvalue()


def pickled():
    np.save(buffer := io.BytesIO(), np.array([[{}, {}]]), allow_pickle=True)
    return buffer.getvalue()


@pytest.mark.parametrize(
    ("read", "name", "data", "cause"),
    [
        (read_costs, "c.csv", b"", "it is empty"),
        (read_costs, "c.csv", b"1,2\n3\n", "line 2 has 1 values"),
        (read_costs, "c.csv", b"#DIV/0!,2\n3,4\n", "line 1 has '#DIV/0!'"),
        (read_costs, "c.csv", b"a,b,c\n1,2,\n3,4,\n", "column 'c' is empty"),
        (read_costs, "c.csv", b"1,2\n3,x\n", "line 2 has 'x'"),
        (read_costs, "c.csv", b"1,,2\n3,4,5\n", "line 1 has an empty cell"),
        (read_costs, "c.csv", b"1;1,500\n2;3\n", "decimal mark or may group"),
        (read_costs, "c.csv", b"1,nan\n2,3\n", "NaN"),
        (read_costs, "c.npy", pickled(), "type object"),
        (read_costs, "c.npy", claiming((10**6, 10**6)), "claims the shape"),
        (read_model, "m.npz", zipped("document.npy", claiming((10**12,))), "claims the shape"),
        (read_model, "m.npz", zipped("a.npy", b"x", claim=10**11), "unpacks to 100.0 GB"),
        (read_model, "m.json", b'{"format": "mrfviz-model", "version": 4}', "version 4"),
        (read_model, "m.json", b"[" * 10**5, "not valid JSON"),
        (read_model, "m.txt", b"x", "must end in"),
        (read_model, "m.uai", b"MARKOV 1 999999999999 0", "over the limit"),
        (read_model, "m.uai", b"MARKOV 999999999999 2", "it ends where"),
        (read_model, "m.uai", b"MARKOV 3 4000 4000 4000 1 3 0 1 2", "512.0 GB of memory"),
        (read_model, "m.uai.gz", gzip.compress(UAI.encode())[:-9], "damaged"),
        (read_image, "a.png", png(10**5, 10**5, 8, 0, [b""]).data, "100,000,000"),
        (read_image, "a.png", png(12_000, 10_000, 8, 0, [b""]).data, "100,000,000"),
        (read_image, "a.pgm", b"P5 999999 999999 255\n", "100,000,000"),
        (read_image, "a.png", png(9, 9, 8, 0, [b"x"]).data[:-20], "damaged"),
        (read_image, "a.png", b"hello", "not a PNG"),
        (read_flow, "a.flo", b"PIEH" + struct.pack("<ii", 2**30, 2**30), "100,000,000"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_bad_file_is_refused_by_name_and_cause(read, name, data, cause):
    with pytest.raises(ModelError) as refusal:
        read(Source(name, data))
    assert str(refusal.value).startswith(f"{name}: ") and cause in str(refusal.value)


def test_unpacking_stops_at_the_limit(monkeypatch):
    monkeypatch.setattr("mrfviz.formats.files.MAX_UNPACKED_BYTES", 10**6)
    with pytest.raises(ModelError, match="unpacks to over"):
        read_model(Source("m.uai.gz", gzip.compress(b" " * 10**7)))


@pytest.mark.parametrize("suffix", [".json", ".npz", ".uai", ".uai.gz"])
@pytest.mark.parametrize("kind", ["potts", "quadratic", "d4", "convex", "submodular", "forbidding"])
def test_models_survive_a_round_trip(kind, suffix, tmp_path):
    for seed, variant in enumerate([{}, {"floats": True}, {"forbid": True}]):
        clique = None if "uai" in suffix else "truncated-quadratic"
        problem = tiny(seed, kind, "truncated-linear", clique=clique, m=2, **variant)
        mrfviz.write_model(problem.model, tmp_path / f"m{suffix}")
        model = read_model(tmp_path / f"m{suffix}")
        for x in np.random.default_rng(0).integers(0, 4, (30, 5)):
            assert model.energy(x) == pytest.approx(problem.energy(x))
            assert "uai" in suffix or model.energy(x) == problem.model.energy(x)
        if "uai" not in suffix:
            assert model_bytes(model, ".json") == model_bytes(problem.model, ".json")


@pytest.mark.parametrize("name", ["model-v1.json", "model-v1.npz"])
def test_version_one_files_still_open(name):
    # Costs 0 + 2 + 1 + 0, edges 2·(1 + 1 + 1 + 1), and a clique 3·min(2², 3).
    assert read_model(FIXTURES / name).energy([[0, 1], [1, 2]]) == 3 + 8 + 9


def test_a_failed_write_leaves_the_old_file(tmp_path, monkeypatch):
    path, model = tmp_path / "m.json", mrfviz.Model([[0, 1]])
    mrfviz.write_model(model, path)

    def full(_):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr("os.fsync", full)
    with pytest.raises(ModelError, match="no room left"):
        mrfviz.write_model(mrfviz.Model([[5, 6]]), path)
    assert json.loads(path.read_text())["costs"] == [[0, 1]] and list(tmp_path.iterdir()) == [path]
    with pytest.raises(ModelError, match="beyond ±700"):
        mrfviz.write_model(mrfviz.Model([[0, 9999]]), tmp_path / "m.uai")


MODEL = tiny(0, "d4", "convex", "submodular", clique="potts").model
SEEDS = [
    (read_costs, "c.csv", b'name;a;b\r\np;0;1,5\r\nq;"inf";2\r\n'),
    (read_costs, "c.npy", npy_bytes(np.eye(3))),
    (read_model, "m.uai", UAI.encode()),
    (read_model, "m.json", model_bytes(MODEL, ".json")),
    (read_model, "m.npz", model_bytes(MODEL, ".npz")),
    (read_flow, "a.flo", flo_bytes(np.ones((2, 3, 2)))),
    (read_disparity, "a.pfm", pfm_bytes(np.eye(3))),
    (read_image, "a.pgm", b"P2 #x\n3 2 9\n0 1 2 3 4 5"),
    (read_image, "a.ppm", b"P6 1 2 300\n" + bytes(12)),
    (read_image, "a.png", saved(Image.fromarray(DEEP), "PNG").data),
]
SPLICES = [
    b"",
    b"-",
    b"0",
    b"9" * 12,
    b"1e999",
    b"nan",
    b"null",
    b"[]",
    b"{}",
    b'"',
    b"\0",
    b"\n",
    b",",
    b".",
]


@pytest.mark.parametrize(("read", "name", "data"), SEEDS, ids=[name for _, name, _ in SEEDS])
def test_mangled_files_raise_only_model_error(read, name, data):
    rng, refused = np.random.default_rng(0), 0
    read(Source(name, data))
    for _ in range(1500):
        mangled = bytearray(data)
        for _ in range(rng.integers(1, 4)):
            at = rng.integers(len(mangled) + 1)
            splice = SPLICES[rng.integers(len(SPLICES))] if rng.random() < 0.7 else rng.bytes(1)
            mangled[at : at + rng.choice([0, 1, 1, 3, 40])] = splice
        try:
            read(Source(name, bytes(mangled)))
        except ModelError:
            refused += 1
    assert refused > 100


@pytest.mark.parametrize("name", ["model-v3.json", "model-v3.npz"])
def test_version_three_files_still_open(name):
    # Costs 0 + 0 + 0, two edges of 2, label 0 at 5, and labels 1 and 2 together at 7.
    assert read_model(FIXTURES / name).energy([0, 1, 2]) == 4 + 5 + 7

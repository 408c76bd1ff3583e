"""Volumes in and out of the tasks, and the cut of a large one."""

import json

import nibabel
import numpy as np
import pytest
import tifffile
from PIL import Image

import mrfviz
from mrfviz import tasks
from mrfviz.cli import main
from mrfviz.solvers.exact import ishikawa

RNG = np.random.default_rng(0)
SPACING = (2.5, 1.0, 0.8)
Z, Y, X = (np.indices((10, 22, 26)).T * SPACING - (11, 10, 10)).T
BALL = Z**2 + Y**2 + X**2 < 7**2
CLEAN = np.where(BALL, -300, -500)
SCAN = (CLEAN + RNG.normal(0, 40, BALL.shape)).astype(np.int16)
SCRIBBLES = np.zeros(BALL.shape, np.uint8)
SCRIBBLES[4, 1, 2:24], SCRIBBLES[4, 20, 2:24], SCRIBBLES[4, 9:12, 9:16] = 1, 1, 2
AFFINE = np.array([[0, -1, 0, 9], [2.5, 0, 0, -4], [0, 0, 0.8, 30], [0, 0, 0, 1]])


def save(name, values):
    if name.endswith(".npy"):
        np.save(name, values)
    elif name.endswith(".tif"):
        described = {"axes": "ZYX", "spacing": 2.5, "unit": "um"}
        tifffile.imwrite(name, values, imagej=True, resolution=(1.25, 1), metadata=described)
    else:
        nibabel.Nifti1Image(values, AFFINE).to_filename(name)


def load(name):
    """By other readers than ours, which must find the input's geometry."""
    if name.endswith(".npy"):
        return np.load(name)
    if name.endswith(".tif"):
        with tifffile.TiffFile(name) as file:
            assert (file.imagej_metadata["spacing"], file.imagej_metadata["unit"]) == (2.5, "um")
            assert file.pages.first.resolution == pytest.approx((1.25, 1))
            return file.asarray()
    assert nibabel.load(name).affine == pytest.approx(AFFINE)
    return np.asarray(nibabel.load(name).dataobj)


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize("kind", [".npy", ".tif", ".nii.gz"])
def test_each_command_writes_the_kind_that_it_read(kind, capsys):
    for name, values in {"scan": SCAN, "s": SCRIBBLES, "t": CLEAN.astype(np.int16)}.items():
        save(name + kind, values)
    np.save("p.npy", (np.stack([~BALL, BALL]) + RNG.normal(0, 0.7, (2, *BALL.shape)))[..., ::2])

    def run(words):
        flags = ["--spacing", "2.5,1,0.8"] * (kind == ".npy")
        assert main([*words.replace("*", kind).split(), *flags, "--out", f"o{kind}", "--json"]) == 0
        said = capsys.readouterr()
        assert "10×22×26 voxels, 2.5 × 1 × 0.8" in said.err
        return load(f"o{kind}"), json.loads(said.out)

    found, report = run("segment scan* --scribbles s* --truth t*")
    assert report["wrong_pixels"] == (found != 1 + BALL).mean() < 0.005 and report["optimal"]
    assert (run("segment scan* --scribbles s* --width 13")[0] == 1 + BALL).mean() > 0.97
    assert (run("refine p.npy --image scan* --classes-first")[0] == BALL).mean() > 0.99
    restored, _ = run("restore scan* --labels 24 --no-bound")
    assert restored.dtype == np.int16 and (restored - CLEAN).std() < (SCAN - CLEAN).std() / 2
    assert abs(np.median(restored) + 500) < 15


@pytest.mark.parametrize("way", ["lzw", "one at a time", "ome", "rgb", "scaled nifti"])
def test_stacks_as_other_programs_save_them(way):
    values, name, spacing = (SCAN + 1000).astype(np.uint16), "a.tif", (1, 1, 1)
    if way == "lzw":
        top, *rest = map(Image.fromarray, values)
        top.save(name, save_all=True, append_images=rest, compression="tiff_lzw")
    elif way == "one at a time":
        for plane in values:
            tifffile.imwrite(name, plane, append=True)
    elif way == "ome":
        sizes = {f"PhysicalSize{axis}": size for axis, size in zip("ZYX", SPACING, strict=True)}
        tifffile.imwrite(name, values, ome=True, metadata={"axes": "ZYX", **sizes})
        spacing = SPACING
    elif way == "rgb":
        tifffile.imwrite(name, values := np.stack([values] * 3, axis=3), photometric="rgb")
    else:
        image = nibabel.Nifti2Image(values[..., None], AFFINE)
        image.header.set_slope_inter(0.5, -1024)
        image.to_filename(name := "a.nii")
        values, spacing = values / 2 - 1024, SPACING
    volume = mrfviz.read_volume(name)
    assert np.array_equal(volume.values, values) and volume.spacing == spacing
    mrfviz.write_volume(labels := -BALL.astype(int), "b" + name[1:], like=volume)
    again = mrfviz.read_volume("b" + name[1:])
    assert np.array_equal(again.values, labels) and again.spacing == spacing


def test_an_edge_weighs_less_the_further_apart_its_voxels_are():
    flat = np.zeros(BALL.shape)
    for problem in (
        tasks.segment(flat, SCRIBBLES, spacing=(4, 1, 2)),
        tasks.restore(flat, 4, spacing=(4, 1, 2)),
    ):
        deep, down, across = map(np.mean, problem.edge_weights)
        assert (deep / down, across / down) == pytest.approx((1 / 4, 1 / 2), abs=0.05)


def test_units_and_missing_voxels_change_nothing_much():
    odd = SCAN * 1e-6 - 3
    odd[0, 0], odd[9, 21, 25] = np.nan, 1e3
    problem = tasks.segment(odd, SCRIBBLES, spacing=SPACING)
    labels = mrfviz.solve(problem.model(mrfviz.potts(), problem.defaults["weight"])).labels
    assert (labels == BALL).mean() > 0.995 and problem.image.shape == BALL.shape


def test_each_fault_is_named(capsys, tmp_path):
    save("scan.nii", SCAN)
    save("turned.npy", SCRIBBLES.T)
    save("s.npy", SCRIBBLES)
    Image.fromarray(SCRIBBLES[4]).save("slice.png")
    (tmp_path / "cut.nii").write_bytes((tmp_path / "scan.nii").read_bytes()[:-9])
    for words, message in [
        ("segment scan.nii --scribbles turned.npy", "26×22×10 but the volume is 10×22×26"),
        ("segment scan.nii --scribbles slice.png", "slice.png is not a volume"),
        ("segment scan.nii --scribbles s.npy --spacing 1,0,1", "3 lengths above 0"),
        ("segment scan.nii --scribbles s.npy --out a.png", "can be saved as .npy, .tif"),
        ("restore cut.nii", "cut.nii: the NIfTI file is damaged"),
        ("stereo scan.nii scan.nii", "a NIfTI volume"),
    ]:
        assert main(words.split()) == 2
        assert message in capsys.readouterr().err
    nibabel.Nifti1Image(SCRIBBLES, AFFINE * [1, -1, 1, 1]).to_filename("flipped.nii")
    files = {"image": "scan.nii", "scribbles": "flipped.nii"}
    assert "other directions" in tasks.setup({"problem": "segment"}, files).problem.note


@pytest.mark.parametrize("seed", range(12))
def test_the_grids_own_flow_makes_the_cut_that_pymaxflow_makes(seed, monkeypatch):
    monkeypatch.setattr(ishikawa, "_LARGE_VOLUME", 0)
    rng = np.random.default_rng(seed)
    shape, whole = rng.integers(3, 7, 3), seed % 4 > 0
    costs = rng.integers(-9, 20, (*shape, 2)) + (not whole) * rng.random((*shape, 2))
    costs[rng.random(shape) < 0.05, seed % 2] = np.inf
    distance = mrfviz.matrix([[0, 1], [3, 0]]) if seed % 2 else mrfviz.potts()
    model = mrfviz.Model(costs).with_grid(
        distance, lambda p, q: rng.integers(0, 5, len(p)), 1 + seed % 3 // 2
    )
    model = model.with_edges([(1, 0), (shape[2] + 1, 1)], mrfviz.matrix([[0, 5], [0, 0]]), 2)
    run, other = mrfviz.solve(model), mrfviz.solve(model, "ishikawa", engine="pymaxflow")
    assert "two labels" in run.reason and np.array_equal(run.labels, other.labels) and run.optimal
    assert run.lower_bound == pytest.approx(other.energy) == run.steps[0].estimate
    net = run.steps[0].network()
    assert net.flow[net.tail == net.source].sum() + net.constant == pytest.approx(run.energy)

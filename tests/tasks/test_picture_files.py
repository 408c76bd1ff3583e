"""Pictures, masks and truths as other programs write them, and results at their own size."""

import io

import numpy as np
import pytest
import tifffile
from PIL import Image
from scipy import ndimage
from skimage import data

import mrfviz
from mrfviz import tasks
from mrfviz.formats.files import Source
from mrfviz.formats.images import png_bytes
from mrfviz.model.notices import collected
from mrfviz.tasks import exports
from mrfviz.tasks.pictures import resampled

STROKES = "1:20:100.100.100.900,2:20:900.100.900.900"


def png(pixels, name="picture.png"):
    return Source(name, png_bytes(np.asarray(pixels).astype(np.uint8)))


def solved(chosen):
    return mrfviz.solve(chosen.model, chosen.solver, bound=False, **chosen.options).labels


def test_a_float_strip_does_not_count_as_one_pixel_for_each_byte(monkeypatch):
    values = np.random.default_rng(0).random((60, 60), np.float32)
    Image.fromarray(values).save(file := io.BytesIO(), "TIFF", compression="tiff_lzw")
    monkeypatch.setattr(Image, "MAX_IMAGE_PIXELS", values.size)
    assert np.allclose(mrfviz.read_image(Source("a.tif", file.getvalue())), 255 * values)


def test_a_fourth_band_that_is_not_alpha_divides_the_picture():
    bands, truth = np.full((40, 40, 4), 100, np.uint8), np.ones((40, 40), int)
    bands[:, 10:, 3], truth[:, 10:] = 200, 2
    tifffile.imwrite(file := io.BytesIO(), bands, photometric="rgb", extrasamples=["unspecified"])
    image = Source("bands.tif", file.getvalue())
    chosen = tasks.setup({"problem": "segment", "strokes": STROKES}, {"image": image})
    assert (chosen.problem.decode(solved(chosen)) == truth).all() and not chosen.problem.note
    with pytest.warns(mrfviz.InputWarning, match="last band"):
        assert mrfviz.read_image(image).shape == (40, 40, 3)


def test_a_mask_that_is_white_on_the_blot_is_questioned_and_can_be_inverted():
    mask = np.pad(np.full((4, 4), 255), 8)
    files = {"image": png(np.full((20, 20), 90)), "mask": png(mask)}
    assert "96%" in (note := tasks.setup({"problem": "restore"}, files).problem.note)
    assert "--invert-mask" in note
    problem = tasks.setup({"problem": "restore", "invert-mask": True}, files).problem
    assert not problem.note and (problem.costs.any(axis=2) == (mask == 0)).all()


def test_a_colour_photograph_is_restored_in_colour_on_request():
    clean = np.full((24, 24, 3), (200.0, 60, 40))
    clean[:, 12:] = 30, 90, 220
    noisy = (clean + np.random.default_rng(0).normal(0, 15, clean.shape)).clip(0, 255)
    files = {"image": png(noisy), "truth": png(clean)}
    assert "--colour" in tasks.setup({"problem": "restore"}, files).problem.note
    chosen = tasks.setup({"problem": "restore", "colour": True}, files)
    labels = solved(chosen)
    for suffix in (".png", ".pfm"):
        saved = exports.result_bytes(chosen.problem, labels, suffix)
        restored = mrfviz.read_image(Source(f"result{suffix}", saved))
        assert np.abs(restored - clean).mean() < np.abs(noisy - clean).mean() / 2


def halves(truth):
    image = np.where(np.arange(40) < 20, 40, 200) + np.zeros((40, 1))
    files = {"image": png(image), "truth": png(truth + np.zeros((40, 1)))}
    return tasks.setup({"problem": "segment", "strokes": STROKES}, files)


@pytest.mark.parametrize("values", [(0, 128, 255), (1, 255, 2), (0, 255, 1)])
def test_a_truth_may_mark_what_is_unknown(values):
    chosen = halves(np.repeat(values, [18, 4, 18]))
    assert f"is {values[1]} at 10.0%" in chosen.problem.note
    assert chosen.problem.score(solved(chosen)).figures == {"wrong_pixels": 0}


@pytest.mark.parametrize(
    "row", [np.repeat([1, 2, 3], [18, 4, 18]), np.repeat([0, 255, 128], [18, 4, 18])]
)
def test_the_score_waits_for_a_class_that_has_no_stroke(row):
    problem = halves(row).problem
    assert problem.score is None and "no score" in problem.note and not problem.lacks


@pytest.mark.parametrize("shifts", [(5, 5), (2, 9), (-30, -30)])
def test_a_vertical_pair_is_called_so(shifts):
    left = data.camera()[::2, ::2].astype(float)
    right = np.hstack(
        [np.roll(half, s, 0) for half, s in zip(np.hsplit(left, 2), shifts, strict=True)]
    )
    with collected():
        assert "vertical" in tasks.stereo(left, right).note
        assert "vertical" not in tasks.stereo(left, np.roll(left, (1, -6), (0, 1))).note


def test_regions_keep_their_shapes_at_full_size_and_their_borders_follow_the_picture():
    y, x = np.indices((600, 800))
    truth = 1 + (x > 400 + 60 * np.sin(y / 40))
    rng = np.random.default_rng(0)
    image = np.array([(0, 0, 0), (60, 90, 160), (170, 120, 60)])[truth] + rng.normal(
        0, 15, (600, 800, 3)
    )
    settings = {
        "problem": "segment",
        "width": 80,
        "strokes": "1:20:100.100.100.600,2:20:900.100.900.600",
    }
    chosen = tasks.setup(settings, {"image": png(image.clip(0, 255))})
    labels = solved(chosen)
    labels[5:15, 5:15] = 1  # whatever was approved stays
    approved = resampled(chosen.problem.decode(labels), truth.shape)
    result = tasks.enlarged(chosen).result(labels)
    border = ndimage.maximum_filter(approved, 21) != ndimage.minimum_filter(approved, 21)
    assert (result == approved)[~border].all()
    assert (result != truth)[:, 200:].sum() < (approved != truth)[:, 200:].sum() / 10


def test_an_enlarged_disparity_is_in_the_uploads_pixels():
    left = data.camera()[:256]
    files = {"left": png(left), "right": png(np.roll(left, -16, 1))}
    chosen = tasks.setup({"problem": "stereo", "width": 128}, files)
    result = tasks.enlarged(chosen).result(solved(chosen))
    assert result.shape == left.shape and np.median(result) == 16

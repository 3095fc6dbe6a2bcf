import numpy as np
import pytest
from PIL import Image
from scipy import ndimage

from unscratch.errors import InputError
from unscratch.operators.blur import blurred, checked_kernel, parse_blur
from unscratch.operators.convolution import Convolution, MaskedFit

LOPSIDED = np.array([[0, 10, 0, 0, 0], [0, 40, 200, 30, 5], [0, 0, 0, 60, 0]], np.uint8)
KERNEL = checked_kernel(LOPSIDED)


def noise(shape, seed=0):
    return np.random.default_rng(seed).standard_normal(shape, np.float32)


def matrix_of(blur):
    units = np.eye(np.prod(blur.shape), dtype=np.float32).reshape(-1, *blur.shape)
    return np.stack([blur.apply(unit).ravel() for unit in units], axis=1).astype(float)


def test_named_blurs_have_the_size_asked_for():
    disk, gaussian = parse_blur("disk:6"), parse_blur(" Gaussian:1.5")
    assert disk.shape == (13, 13)
    assert disk.max() == pytest.approx(1 / (np.pi * 36), rel=0.01)
    offsets = np.arange(len(gaussian)) - len(gaussian) // 2
    assert gaussian.sum(axis=0) @ offsets**2 == pytest.approx(1.5**2, rel=0.01)
    assert parse_blur("disk:0.1").tolist() == [[1]]
    assert parse_blur("") is None


def test_a_kernel_is_read_from_a_picture_a_table_or_an_array(tmp_path):
    Image.fromarray(LOPSIDED).save(tmp_path / "k.png")
    np.savetxt(tmp_path / "k.csv", LOPSIDED, delimiter=",")
    np.savetxt(tmp_path / "k.txt", LOPSIDED)
    np.save(tmp_path / "k.npy", LOPSIDED)
    for path in tmp_path.iterdir():
        assert np.allclose(parse_blur(str(path)), LOPSIDED / LOPSIDED.sum())


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
@pytest.mark.parametrize(
    "text",
    [
        "0,05;0,1;0,05\r\n0,1;0,4;0,2\r\n0;0,1;0\r\n",
        'sep=,\n"0,05","0,1","0,05"\n"0,1","0,4","0,2"\n0,"0,1",0\n,,\n',
        '"0.05","0.1","0.05"\n"0.1","0.4","0.2"\n"0","0.1","0"',
        "\t\t\n\t5%\t10%\t5%\t\n\t10%\t40%\t20%\t\n\t0%\t10%\t0%\t",
        "5,0E-02 0,1 0,05\n0,1 0,4 0,2\n0 0,1 0",
        "# Measured, twice\n1, 2, 1;\n2, 8, 4;  # centre\n0, 2, 0",
        "1,2,1\r2,8,4\r0,2,0",
    ],
)
def test_a_kernel_is_read_however_a_spreadsheet_saved_it(tmp_path, text, encoding):
    (path := tmp_path / "k.csv").write_bytes(text.encode(encoding))
    assert np.allclose(20 * parse_blur(str(path)), [[1, 2, 1], [2, 8, 4], [0, 2, 0]])


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("1,2,1\n#N/A,4,2\n1,2,1", "row 2, column 1 holds '#N/A'"),
        ("1;2;1\n#DIV/0!;4;2\n1;2;1", "row 2, column 1 holds '#DIV/0!'"),
        ("1\t2\t#WERT!\n2\t4\t#WERT!", "row 1, column 3 holds '#WERT!'"),
        ("1,,1\n2,,2", "row 1, column 2 is empty"),
        ("1;2;\n2;4;\n1;2;", "first or last column is empty"),
        ('1,"1,024",1', "decimals or thousands"),
        ("0,5;1.024;0,5", "a point and others a comma"),
    ],
)
def test_a_kernels_bad_cell_is_named(tmp_path, text, words):
    (path := tmp_path / "k.csv").write_text(text)
    with pytest.raises(InputError, match=words):
        parse_blur(str(path))


@pytest.mark.parametrize(
    "text", ["disk", "disk:0", "disk:-2", "disk:nan", "disk:1e9", "gaussian:x", "box:3", "\0", "."]
)
def test_a_bad_blur_is_refused(text):
    with pytest.raises(InputError, match="must be"):
        parse_blur(text)


@pytest.mark.parametrize("suffix", [".txt", ".npy", ".png"])
@pytest.mark.parametrize("content", [b"", b"one two", b"1 2\n3", b"0 0", b"1 nan", b"\xff\xfe"])
def test_a_bad_kernel_file_is_refused(tmp_path, suffix, content):
    path = tmp_path / f"kernel{suffix}"
    path.write_bytes(content)
    with pytest.raises(InputError):
        parse_blur(str(path))


@pytest.mark.parametrize("weights", [LOPSIDED, LOPSIDED[1:, 1:]], ids=["odd", "even"])
def test_blurring_is_convolution_with_mirrored_borders(weights):
    plane, kernel = noise((11, 14)), checked_kernel(weights)
    expected = ndimage.convolve(plane, weights / weights.sum(), mode="reflect")
    blur = Convolution(kernel, plane.shape)
    assert np.allclose(blurred(plane[None], kernel)[0], expected, atol=1e-5)
    assert np.allclose(blur.apply(blur.on_canvas(plane))[blur.window], expected, atol=1e-5)


@pytest.mark.parametrize("kernel", [None, KERNEL], ids=["identity", "blur"])
def test_the_adjoint_and_the_solvers_match_dense_algebra(kernel):
    blur = Convolution(kernel, (6, 7))
    h, data, prior = matrix_of(blur), noise(blur.shape), noise(blur.shape, 1)
    identity = np.eye(len(h))
    assert np.allclose(blur.adjoint(data).ravel(), h.T @ data.ravel(), atol=1e-5)

    expected = np.linalg.solve(h.T @ h + 0.3 * identity, h.T @ data.ravel() + 0.3 * prior.ravel())
    plane, seen_plane = blur.least_squares(data, prior, 0.3)
    assert np.allclose([plane.ravel(), seen_plane.ravel()], [expected, h @ expected], atol=1e-4)

    seen = blur.seen(noise((6, 7), 2) > -0.5)
    weighted = 5 * h.T * seen.ravel()
    expected = np.linalg.solve(identity + weighted @ h, prior.ravel() + weighted @ data.ravel())
    result = MaskedFit(blur, seen, 5, steps=30).solve(prior, data, np.zeros_like(data))
    assert np.allclose(result.ravel(), expected, atol=1e-3)

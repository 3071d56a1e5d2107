import numpy as np
import pytest

import nbaa
from nbaa import NbaaError
from support import all_bits, amplified_distribution

MATRIX = np.array([[1, 0, 3], [0, -2, 0], [0, -1, 0.5]])
TABLE = np.array([x @ MATRIX @ x for x in all_bits(3)])


def fields(size):
    return nbaa.ising({(i,): 1.0 + i % 3 for i in range(size)})


def test_a_small_program_gets_the_papers_figure_and_its_gains(tmp_path):
    figure = nbaa.plot(nbaa.amplify(nbaa.qubo(MATRIX), 3, "none"), tmp_path / "small.png")
    bars, gains, objective = figure.axes
    assert np.allclose([bar.get_height() for bar in bars.containers[0]], amplified_distribution(TABLE, 3))
    assert np.allclose(objective.lines[0].get_ydata(), TABLE)
    assert (bars.get_xlabel(), bars.get_xticklabels()[1].get_text()) == ("x2 x1 x0", "001")
    expected = [8 * amplified_distribution(TABLE, k)[TABLE.argmin()] for k in range(9)]
    assert np.allclose(gains.lines[0].get_ydata(), expected)
    assert np.allclose(gains.lines[-1].get_ydata(), expected[:4])
    assert (tmp_path / "small.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize("size", [9, 50])
def test_a_large_program_gets_the_distribution_before_and_after(tmp_path, size):
    figure = nbaa.plot(nbaa.tuned_amplify(fields(size), 2), tmp_path / "large.pdf")
    before, after = (patch.get_data().values for patch in figure.axes[0].patches)
    assert (before.sum(), after.sum()) == pytest.approx((1, 1))
    assert after[:4].sum() > 3 * before[:4].sum()


@pytest.mark.parametrize(("method", "axes"), [("tuned", 3), ("adaptive", 2)])
def test_a_run_is_drawn_from_its_shots_and_always_alike(tmp_path, method, axes):
    run = nbaa.solve(nbaa.qubo(MATRIX), method, shots=20)
    figure, _ = (nbaa.plot(run, tmp_path / name) for name in ("a.svg", "b.SVG"))
    heights = [bar.get_height() for bar in figure.axes[0].containers[0]]
    assert all(heights[int(np.dot(o.bits, [1, 2, 4]))] == o.count / run.shots for o in run)
    assert len(figure.axes) == axes
    assert (tmp_path / "a.svg").read_bytes() == (tmp_path / "b.SVG").read_bytes()


@pytest.mark.parametrize(
    ("subject", "name", "message"),
    [
        (nbaa.amplify(fields(2)), "picture.txt", r"\.png, \.svg or \.pdf"),
        (nbaa.amplify(fields(2)), "absent/picture.png", "not a folder"),
        (nbaa.phase_oracle(fields(2)), "picture.png", "nothing to plot for phase_oracle"),
        (fields(2), "picture.png", "type Problem"),
        (nbaa.qaoa(fields(40)), "picture.png", "too large"),
    ],
)
def test_what_cannot_be_drawn_is_refused(tmp_path, subject, name, message):
    with pytest.raises(NbaaError, match=message):
        nbaa.plot(subject, tmp_path / name)
    assert not any(tmp_path.iterdir())

"""The two passes over a subsample that make up nearly all of a fit's time.

`present`, (n_tiles, TILE_ROWS), is 1 for a row and 0 for padding. `resp` is (n_tiles, n_components, TILE_ROWS).
"""

from oedpm.kernels.functions import LN2, log
from oedpm.kernels.gaussians import softmax
from oedpm.kernels.jit import Array, step
from oedpm.kernels.vector import fill, fma, load, store, total


@step
def expect(tiles: Array, present: Array, full: bool, terms: Array, resp: Array) -> float:
    """The responsibilities of the components in `terms`. Returns their entropy."""
    entropy = fill(0.0)
    for t in range(len(tiles)):
        _, mass, weighted_logs = softmax(tiles[t], tiles.shape[1], full, terms, resp[t])
        normaliser = load(present, t) / mass
        for k in range(len(terms)):
            store(resp, (t, k), load(resp, (t, k)) * normaliser)
        entropy += load(present, t) * log(mass) - weighted_logs * normaliser * LN2
    return total(entropy)


@step
def count(resp: Array, k: int) -> float:
    counts = fill(0.0)
    for t in range(len(resp)):
        counts += load(resp, (t, k))
    return total(counts)


@step
def diagonal_moments(tiles: Array, resp: Array, k: int, sums: Array, squares: Array) -> None:
    """The sums of r x and r x**2 for component k."""
    last = tiles.shape[1] - 1
    for j in range(0, last + 1, 2):
        # Two dimensions share each load of r. An odd last one is its own partner.
        partner = min(j + 1, last)
        sum_x = sum_y = sum_xx = sum_yy = fill(0.0)
        for t in range(len(tiles)):
            r, x, y = load(resp, (t, k)), load(tiles, (t, j)), load(tiles, (t, partner))
            rx, ry = r * x, r * y
            sum_x, sum_xx = sum_x + rx, fma(rx, x, sum_xx)
            sum_y, sum_yy = sum_y + ry, fma(ry, y, sum_yy)
        sums[j], squares[j] = total(sum_x), total(sum_xx)
        sums[partner], squares[partner] = total(sum_y), total(sum_yy)


@step
def full_moments(tiles: Array, resp: Array, k: int, sums: Array, products: Array) -> None:
    """The sums of r x and, as a packed lower triangle, of r x x' for component k."""
    at = 0
    for j in range(tiles.shape[1]):
        for i in range(0, j + 1, 2):
            partner = min(i + 1, j)
            sum_x = first = second = fill(0.0)
            for t in range(len(tiles)):
                rx = load(resp, (t, k)) * load(tiles, (t, j))
                sum_x += rx
                first = fma(rx, load(tiles, (t, i)), first)
                second = fma(rx, load(tiles, (t, partner)), second)
            if i == 0:
                sums[j] = total(sum_x)
            products[at + i], products[at + partner] = total(first), total(second)
        at += j + 1

"""The functions that an exported module may need. Those that it does need are copied into it as they are."""

import numpy as np


def _columns(X: np.ndarray, names: list) -> dict:
    """Return the columns of X by name."""
    if hasattr(X, "keys"):
        given = list(X.keys())
        keys, places = {str(key): key for key in given}, list(range(len(names)))
        if not (missing := [name for name in names if name not in keys]):
            return {name: np.atleast_1d(np.asarray(X[keys[name]], dtype=object)) for name in names}
        if given != places and names != [f"x{i + 1}" for i in places]:  # else the names say nothing
            raise ValueError(f"X lacks the columns {missing}")
    cells = X if isinstance(X, np.ndarray) else np.array(X, dtype=object)
    if cells.ndim < 2 and len(names) in (1, cells.size):
        cells = cells.reshape(-1, len(names))
    if cells.ndim != 2 or cells.shape[1] != len(names):
        raise ValueError(f"X must have {len(names)} columns, but has shape {cells.shape}")
    return dict(zip(names, cells.T))  # noqa: B905


def _number(columns: dict, name: str, centre: float, scale: float, **more: np.ndarray) -> np.ndarray:
    """Return a numeric input's standard variable."""
    x = np.asarray(columns[name], dtype=float)
    if not np.isfinite(x).all() or (x <= more.get("origin", -np.inf)).any():
        raise ValueError(f"input {name} has a missing value, or one that its distribution cannot take")
    z = ((np.log(x - more["origin"]) if "origin" in more else x) - centre) / (scale or np.inf)
    if "knots" in more:
        t, (at, values) = np.arcsinh(z), more["knots"]
        k = (np.searchsorted(at, t) - 1).clip(0, len(at) - 2)
        z = values[k] + (t - at[k]) * (values[k + 1] - values[k]) / (at[k + 1] - at[k])
    return z


def _category(columns: dict, name: str, levels: list, codes: np.ndarray) -> np.ndarray:
    """Return the code of each cell's level."""

    def loosely(cell: object) -> object:
        text = " ".join(str(cell).casefold().split())
        try:
            return int(text) if text.isdecimal() else float({"true": "1", "false": "0"}.get(text, text))
        except ValueError:
            return text

    exact, keys = {level: k for k, level in enumerate(levels)}, [loosely(level) for level in levels]
    loose = {key: k for k, key in enumerate(keys) if keys.count(key) == 1}
    places = [exact.get(cell, loose.get(loosely(cell), -1)) for cell in columns[name].tolist()]
    if -1 in places:
        raise ValueError(f"input {name} is {columns[name][places.index(-1)]!r}, which is none of {levels}")
    return codes[places]


def _one_hot(columns: dict, name: str, indicators: list, codes: np.ndarray) -> np.ndarray:
    """Return the code of the level whose column is 1. One level may have no column."""
    marks = [np.asarray(columns[header], dtype=float) for header in indicators if header]
    if None in indicators:
        marks.insert(indicators.index(None), 1 - np.sum(marks, axis=0))
    if not np.isin(marks, (0, 1)).all() or (np.sum(marks, axis=0) != 1).any():
        raise ValueError(f"each row must have a 1 in one column of {name}, and 0 in the others")
    return codes[np.argmax(marks, axis=0)]


def _filled(columns: dict, fillers: dict) -> tuple:
    """Return the columns with a filler in the empty cells of inputs that may not apply, and those cells."""
    gaps = {
        name: np.array([str(cell).strip() in ("", "nan", "<NA>") or cell is None for cell in columns[name]])
        for name in fillers
    }
    filled = {
        name: np.where(gaps[name], np.array(fillers[name], dtype=object), columns[name]) for name in gaps
    }
    return {**columns, **filled}, gaps


def _gated(Z: np.ndarray, gaps: dict, gates: list) -> np.ndarray:
    """Hold each input at its filler wherever it does not apply. Elsewhere it must have a value."""
    held = Z.copy()
    for gate in gates:
        shut = np.any(np.abs(Z[:, gate["switches"]] - gate["values"]) < 1e-9, axis=1)
        held[np.ix_(shut, gate["columns"])] = gate["filler"]
        gaps[gate["input"]] &= ~shut
    if lacking := [name for name, rows in gaps.items() if rows.any()]:
        raise ValueError(f"input {lacking[0]} is empty in a row where it applies")
    return held


def _polynomial(Z: np.ndarray, rotation: np.ndarray, a: np.ndarray, b: np.ndarray, terms: list) -> np.ndarray:
    """Sum terms (coefficient, (axis, degree), ...) of orthonormal polynomials with the recurrence a, b."""
    t = Z @ rotation.T
    psi = [np.ones_like(t)]
    for k in range(len(a) - 1):
        psi.append(((t - a[k]) * psi[k] - b[k] * psi[k - 1]) / b[k + 1])
    total = np.zeros(len(Z))
    for coefficient, *factors in terms:
        value = np.asarray(coefficient)[..., None]
        for axis, degree in factors:
            value = value * psi[degree][:, axis]
        total = total + value
    return total.T


def _warp(x: np.ndarray, curvature: np.ndarray, reach: float) -> np.ndarray:
    """(exp(cx) - 1)/c, which runs straight beyond the reach."""
    c, inner = np.where(np.abs(curvature) < 1e-7, 1e-7, curvature), np.clip(x, -reach, reach)
    return np.expm1(c * inner) / c + np.exp(c * inner) * (x - inner)


def _kernel(Z: np.ndarray, **p: np.ndarray) -> np.ndarray:
    """A Gaussian process's mean: a trend and a weighted sum of kernels, in warped features."""
    along = Z @ p["projection"].T - p["shifts"]
    F = _warp(along, p["curvatures"], 3.0)
    if p["form"]:  # the last feature is a kink or a step
        t = along[:, -1]
        F[:, -1] = np.hypot(t, p["width"]) if p["form"] == 1 else np.tanh(t / p["width"])
    F *= p["scales"]
    K, a = np.ones((len(Z), len(p["weights"]))), p["interaction"]
    # Large weights amplify round-off, so this is rotdash's own order of operations.
    for k, centres in enumerate(p["centres"]):
        gap = np.abs(F[:, k, None] - centres)
        if p["rough"]:
            x = 14**-0.5 * gap
            K *= 1 - a + a * (1 + x * (8 + 21 * x)) / (1 + x) ** 8
        else:
            K *= 1 - a + a / np.square(np.square(1 + 0.125 * gap * gap))
    g = p["level"] + F @ p["trend"] + K @ p["weights"]
    return p["offset"] + p["factor"] * (g if g.ndim > 1 else _warp(g, p["output_curvature"], 1.0))


def _unlog(t: np.ndarray, origin: float, scale: float, reach: float) -> np.ndarray:
    """Undo a logarithm. Beyond the reach, exp follows its tangent."""
    t = np.sign(scale) * t
    return origin + scale * np.exp(np.minimum(t, reach)) * (1 + np.maximum(t - reach, 0))


def _unlogit(t: np.ndarray, origin: float, scale: float) -> np.ndarray:
    return origin + scale * np.exp(-np.logaddexp(0, -t))

import numpy as np

import arraysynth

PENCIL = {"peak": 20, "sidelobes": {"outside": 16, "max_db": -22}}
FREE = {"amplitude": {}, "phase": {}}
THETA_DEG = np.linspace(-90, 90, 3601)


def write_rows(path, header, rows):
    path.write_text("\n".join([header, *(",".join(map(str, row)) for row in rows)]) + "\n")
    return str(path)


def polar(value):
    return 20 * np.log10(abs(value)), np.angle(value, deg=True)


def random_gains(count, seed=1, spread_db=1.5):
    rng = np.random.default_rng(seed)
    return 10 ** (rng.normal(0, spread_db, count) / 20) * np.exp(1j * rng.uniform(-3, 3, count))


def line_levels(radiated, theta_deg, ratio=1.0):
    """|F| of isotropic elements half a wavelength apart, by the plain sum."""
    places = ratio * 0.5 * (np.arange(np.shape(radiated)[-1]) - (np.shape(radiated)[-1] - 1) / 2)
    return np.abs(radiated @ np.exp(2j * np.pi * np.outer(places, np.sin(np.radians(theta_deg)))))


def line_margin_db(radiated, mask=PENCIL, ratio=1.0, theta_deg=THETA_DEG):
    lobes = mask["sidelobes"]
    outside = theta_deg[np.abs(theta_deg - mask["peak"]) >= lobes["outside"] - 1e-9]
    highest = line_levels(radiated, outside, ratio).max(axis=-1)
    at_peak = line_levels(radiated, [mask["peak"]], ratio)[..., 0]
    return lobes["max_db"] - 20 * np.log10(highest / np.maximum(at_peak, 1e-12))


def best_of(spec, folder, **more):
    return arraysynth.run(spec, out=folder, workers=1, pictures="none", **more).best

"""Design an anti-reflection coating with Nevergrad: a material and a thickness for each layer."""

import nevergrad as ng
import numpy as np

import dfds_nevergrad  # noqa: F401 (registers "DFDS")

LAYERS = 4
GLASS = 1.52  # Refractive indices, taken as constant over the visible range.
MATERIALS = {"MgF2": 1.38, "SiO2": 1.46, "Al2O3": 1.63, "ZrO2": 2.05, "TiO2": 2.35}
WAVELENGTHS = np.linspace(400, 700, 31)  # In nm, as are the thicknesses.


def reflectance(materials, thicknesses):
    """Percent of visible light reflected at normal incidence. The first layer is on the glass."""
    admittance = GLASS
    for material, thickness in zip(materials, thicknesses, strict=True):
        index = MATERIALS[material]
        phase = 1j * np.tan(2 * np.pi * index * thickness / WAVELENGTHS)
        admittance = index * (admittance + index * phase) / (index + admittance * phase)
    return 100 * np.mean(np.abs((1 - admittance) / (1 + admittance)) ** 2)


def coatings():
    return ng.p.Instrumentation(
        materials=ng.p.Choice(list(MATERIALS), repetitions=LAYERS, deterministic=True),
        thicknesses=ng.p.Array(shape=(LAYERS,), lower=5, upper=250),
    )


if __name__ == "__main__":
    optimizer = ng.optimizers.registry["DFDS"](coatings(), budget=800, seed=0)
    best = optimizer.minimize(reflectance)
    print(f"Bare glass reflects {reflectance([], []):.2f}%, and {best.loss:.2f}% under:")
    for material, thickness in zip(*best.kwargs.values(), strict=True):
        print(f"  {material:6}{thickness:6.1f} nm")

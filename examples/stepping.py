"""Steps a run from outside: neutrals enter the cloud's tube halfway through, and damp its waves."""

import crspec

simulation = crspec.Simulation("cloud", set={"grid.cells": 64, "time.light_speed": "c"})
for kyr in range(10, 101, 10):
    if kyr == 60:
        simulation.change({"medium.neutral_density": "0.1 cm^-3", "waves.damping": ["nonlinear_landau", "ion_neutral"]})
    simulation.advance_to(f"{kyr} kyr")
    state = simulation.state()
    waves, lowest = float(state["ledger_waves_forward"]), float(state["proton_kappa"].min())
    print(f"t = {kyr:3} kyr: waves hold {waves:.2e} erg/cm², and κ falls to {lowest:.1e} cm²/s")

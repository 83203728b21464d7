import numpy as np
import pytest

from arraysynth.optimizers.random_stream import uniforms
from arraysynth.optimizers.swarm.pso import ParticleSwarm, fly
from arraysynth.optimizers.swarm.velocities import inertia_at
from tests.optimizers.support import bowl, cube, floats, record, stream, walls_of


def test_a_move_is_inertia_plus_a_random_pull_to_each_best():
    start, speed = floats([1, 2], [3, -4]), floats([1, -1], [0, 2])
    positions, velocities, bests = start.copy(), speed.copy(), floats([0, 5], [2, 2])
    fly(positions, velocities, bests, 1, 0.7, 2.0, 1.5, 1.0, *walls_of(cube(2, -99, 99)), stream())
    draws = uniforms(stream(), 4, 2)
    pulls = 2 * draws[::2] * (bests - start) + 1.5 * draws[1::2] * (bests[1] - start)
    assert velocities == pytest.approx(0.7 * speed + pulls)
    assert positions == pytest.approx(start + velocities)


def coast(position, velocity, max_speed, box):
    positions, velocities = floats([position]), floats([velocity])
    fly(positions, velocities, floats([0]), 0, 1.0, 0.0, 0.0, max_speed, *walls_of(box), stream())
    return positions.item(), velocities.item()


def test_speed_is_capped_at_its_share_of_the_range():
    assert coast(-1, 50, 1.0, cube(1)) == (1, 2)
    assert coast(0, -50, 0.25, cube(1)) == (-0.5, -0.5)


def test_a_particle_stops_halfway_to_a_bound_even_that_of_a_phase():
    assert coast(0.5, 1, 1.0, cube(1)) == (0.75, 0)
    assert coast(0.5, 1, 1.0, cube(1, periodic=True)) == (0.75, 0)


def test_inertia_falls_linearly_with_the_budget_spent():
    assert [inertia_at(spent, 0.9, 0.4) for spent in (0, 0.5, 1)] == pytest.approx([0.9, 0.65, 0.4])
    drifting = ParticleSwarm(population=10, cognitive=0, social=0, max_speed=1e-4)
    _, batches = record(drifting, bowl, cube(1), 50)
    steps = np.diff(batches, axis=0)[:, 0, 0]
    assert steps[1:] / steps[:-1] == pytest.approx([0.7, 0.6, 0.5])


def test_the_swarm_is_drawn_to_its_best_particle():
    social = ParticleSwarm(cognitive=0, social=1, initial_inertia=0, final_inertia=0)
    _, (first, second) = record(social, bowl, cube(4), 100)
    leader = first[bowl(first).argmin()]
    assert np.all((np.minimum(first, leader) <= second) & (second <= np.maximum(first, leader)))
    assert np.abs(second - leader).sum() == pytest.approx(np.abs(first - leader).sum() / 2, rel=0.2)

"""How the figure that each goal seeks is headed and printed."""

from typing import NamedTuple

from arraysynth.formulation.goal import Goal


class GoalColumn(NamedTuple):
    """A figure's key in CSV and JSON, its heading for people, and its decimals."""

    key: str
    heading: str
    decimals: int


GOAL_COLUMNS: dict[Goal, GoalColumn] = {
    "margin": GoalColumn("margin_db", "Margin (dB)", 2),
    "gain": GoalColumn("gain_loss_db", "Gain loss (dB)", 2),
    "eirp": GoalColumn("eirp_loss_db", "EIRP loss (dB)", 2),
    "directivity": GoalColumn("peak_directivity_dbi", "Directivity (dBi)", 2),
    "beamwidth": GoalColumn("beamwidth_deg", "Beamwidth (deg)", 3),
    "sidelobe_power": GoalColumn("integrated_sidelobe_db", "Integrated sidelobes (dB)", 2),
    "yield": GoalColumn("yield", "Yield", 3),
    "fewest_elements": GoalColumn("elements_on", "Elements", 0),
}

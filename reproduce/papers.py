"""The five papers: their specs, what they claim, and what we had to choose."""

import math
from dataclasses import dataclass

from arraysynth.experiment.records import Run, Trial
from reproduce import measures as m
from reproduce import rules
from reproduce.claims import Claim
from reproduce.readings import (
    CONSTANT_BEST_SCALES,
    DEFAULT,
    FIELD_ERRORS,
    GAPS,
    MEAN_OVER_THE_SHAPE,
    RANDOM_BASE,
    STATED_RIPPLE,
    Reading,
    budget,
    clipping,
)


@dataclass(frozen=True)
class Paper:
    """`algorithm` is the one that it puts forward. It prints its best trial, or else its median."""

    number: int
    subject: str
    source: str
    specs: tuple[str, ...]
    algorithm: str
    measures: tuple[m.Measure, ...]
    claims: tuple[Claim, ...]
    readings: tuple[Reading, ...]
    ours: str
    note: str = ""
    prints_median: bool = False
    misprints: tuple[str, ...] = ()

    def shown_trials(self, run: Run) -> dict[str, Trial]:
        """Each stochastic algorithm's best trial by fitness, or its median, as the paper prints."""
        return {
            label: sorted(trials, key=lambda trial: trial.fitness)[
                (len(trials) - 1) // 2 if self.prints_median else 0
            ]
            for label, trials in run.by_algorithm.items()
            if not trials[0].is_reference
        }


_RBM = "de_rbm_2sx"
_TIME = rules.untestable("the paper timed MATLAB, and a compiled trial here takes under 0.1 s")
_FLAT_TOPS = ("paper2_pencil_flattop", "paper2_flattop_flattop")
_WEEDS = ("iwo", "modified_iwo")
_SIX = ("paper3_6_elements",)
_FIADE_RIVALS = ("de", "ga", "pso", "tabu", "memetic")

# Papers 1, 3 and 5 state no budget. Each gets a shorter one too, at which fewer trials converge.
_PAPER_1_BUDGETS = budget(6_000), budget(12_000), budget(60_000)
_PAPER_3_BUDGET, _PAPER_5_BUDGET = budget(2_000), budget(10_000)

PAPERS = (
    Paper(
        1,
        "DE_rBM_2SX on lines",
        'A. Mandal, Zafar, Das and Vasilakos, "A modified differential evolution algorithm for '
        'shaped beam linear array antenna design", *Progress In Electromagnetics Research* 125, '
        "2012.",
        ("paper1_example1", "paper1_example2"),
        _RBM,
        (m.FITNESS, m.GRID_MARGIN, m.MARGIN, m.SLL, m.FNBW, m.RIPPLE, m.DIRECTIVITY),
        (
            Claim(
                "DE_rBM_2SX's best of 20 runs beats JADE's",
                rules.has_the_best_trial(_RBM, ["jade"]),
            ),
            Claim("It beats CLPSO's", rules.has_the_best_trial(_RBM, ["clpso"])),
            Claim("It keeps the sidelobe masks", rules.fittest_keeps(_RBM, m.GRID_MARGIN, 0)),
            Claim(
                "The printed designs keep them", rules.printed_design_keeps(_RBM, m.GRID_MARGIN, 0)
            ),
            Claim("DE_rBM_2SX is faster than both", _TIME),
        ),
        (
            DEFAULT,
            *CONSTANT_BEST_SCALES,
            clipping(_RBM),
            MEAN_OVER_THE_SHAPE,
            *_PAPER_1_BUDGETS,
            *(scale.at(one) for one in _PAPER_1_BUDGETS for scale in CONSTANT_BEST_SCALES),
        ),
        ours="the budgets; in example 2, where the slope lies and its 1 dB ripple",
        misprints=(
            "Equation 2 gives DE/rand/1 with one vector twice. We use three distinct vectors.",
        ),
        note="The printed beamwidths are the wanted ones. The paper prints no measured ones.",
    ),
    Paper(
        2,
        "DE_rBM_2SX on rings",
        'A. Mandal and Das, "Design of dual pattern concentric ring array antenna using '
        'differential evolution algorithm with novel evolutionary operators", 2011.',
        ("paper2_pencil_pencil", *_FLAT_TOPS),
        _RBM,
        (m.FITNESS, m.MARGIN, m.GRID_SLL, m.SLL, m.GRID_FNBW, m.RIPPLE, m.DIRECTIVITY),
        (
            Claim("DE_rBM_2SX beats JADE", rules.beats(_RBM, ["jade"], m.FITNESS)),
            Claim("DE_rBM_2SX beats CLPSO", rules.beats(_RBM, ["clpso"], m.FITNESS)),
            Claim(
                "The printed designs keep the sidelobe limits",
                rules.printed_design_keeps(_RBM, m.MARGIN, 0),
            ),
            Claim("They have the printed sidelobe levels", rules.as_printed(_RBM, m.GRID_SLL, 0.1)),
            Claim(
                "They have the printed ripples",
                rules.as_printed(_RBM, m.RIPPLE, 0.1),
                _FLAT_TOPS,
                may_be_defined_otherwise=True,
            ),
            Claim(
                "They have the printed directivities",
                rules.as_printed(_RBM, m.DIRECTIVITY, 0.1),
                may_be_defined_otherwise=True,
            ),
            Claim("DE_rBM_2SX is faster than both", _TIME),
        ),
        (DEFAULT, *CONSTANT_BEST_SCALES, clipping(_RBM), STATED_RIPPLE),
        ours="the trial count; that the ripple is the spread of the level over the flat top",
        note="A cell with two values gives the two beams.",
    ),
    Paper(
        3,
        "DE and invasive weeds",
        'Lalitha Manohar, Praveen Kumar and Subhashini, "Multi objective linear array synthesis '
        'using differential evolution and modified invasive weed optimization techniques".',
        (*_SIX, "paper3_8_elements", "paper3_15_elements"),
        "de",
        (m.FITNESS, m.MARGIN, m.SLL, m.HPBW, m.NULL_LEVEL),
        (
            Claim("DE is on a par with IWO", rules.on_a_par("de", _WEEDS, m.FITNESS)),
            Claim("DE makes better nulls than IWO", rules.beats("de", _WEEDS, m.NULL_LEVEL)),
            Claim("IWO makes a thinner beam than DE", rules.beats("iwo", ["de"], m.HPBW)),
            Claim(
                "IWO has the better main-lobe level", rules.beats("iwo", ["de"], m.MAIN_BEAM), _SIX
            ),
            Claim("DE holds the sidelobes to -20 dB", rules.fittest_keeps("de", m.SLL, -20), _SIX),
            Claim("Modified IWO beats IWO", rules.beats("modified_iwo", ["iwo"], m.FITNESS)),
            Claim(
                "Modified IWO converges sooner",
                rules.beats("modified_iwo", ["iwo"], m.EARLY_FITNESS),
            ),
            Claim("DE is faster than IWO, and more so with more elements", _TIME),
            Claim(
                "DE converges faster than a GA",
                rules.untestable("the paper describes no run of a GA"),
            ),
        ),
        (
            DEFAULT,
            clipping("de", *_WEEDS),
            FIELD_ERRORS,
            _PAPER_3_BUDGET,
            FIELD_ERRORS.at(_PAPER_3_BUDGET),
        ),
        ours="the budgets and trial counts; all settings of DE and IWO, since our copy lacks their "
        "table",
        note="The paper prints no designs, and no figures but times.",
    ),
    Paper(
        4,
        "DE with digital weights",
        'D. Mandal et al., "Design of fully digital controlled shaped beam synthesis using '
        'differential evolution algorithm", *International Journal of Antennas and Propagation*, '
        "2013, article 713680.",
        ("paper4_flattop", "paper4_cosecant"),
        "de",
        (m.FITNESS, m.MARGIN, m.BAND_LEVEL, m.RIPPLE, m.DYNAMIC_RANGE),
        (
            Claim(
                "DE's best of 20 runs beats those of PSO and the GA",
                rules.has_the_best_trial("de", ["pso", "ga"]),
            ),
            Claim(
                "DE is significantly better than both", rules.beats("de", ["pso", "ga"], m.FITNESS)
            ),
            Claim(
                "DE converges sooner than both", rules.beats("de", ["pso", "ga"], m.EARLY_FITNESS)
            ),
            Claim(
                "The patterns deviate in the 15° cut", rules.worse_in_the_other_cut("de", "margin")
            ),
            Claim(
                "The dynamic range ratio stays within 16",
                rules.every_trial_keeps("de", m.DYNAMIC_RANGE, 20 * math.log10(16)),
            ),
            Claim(
                "The printed designs agree well with the wanted beams",
                rules.untestable("our copy lacks the designs and their limits"),
            ),
        ),
        (DEFAULT, clipping("de", "pso")),
        ours="the regions, the -20 dB limit, the ripple and the cosecant's onset; the objective's "
        "exponents; PSO's speed limit; the GA's coding, mutation and elite",
        note="Our copy of the paper lacks its tables, so it has no figures or designs to show.",
    ),
    Paper(
        5,
        "FiADE on positions",
        'Chowdhury, Giri, Ghosh, Das, Abraham and Snasel, "Linear antenna array synthesis using '
        'fitness-adaptive differential evolution algorithm".',
        ("paper5_problem1", "paper5_problem2", "paper5_problem3"),
        "fiade",
        (m.FITNESS, m.MARGIN, m.BAND_LEVEL, m.NULL_LEVEL, m.DIRECTIVITY),
        (
            Claim("FiADE is significantly best", rules.beats("fiade", _FIADE_RIVALS, m.FITNESS)),
            Claim(
                "FiADE reaches the printed mean fitness",
                rules.mean_as_printed("fiade", m.FITNESS, 0.05),
            ),
            Claim(
                "Its printed designs are the fittest printed",
                rules.printed_design_is_fittest("fiade", _FIADE_RIVALS),
            ),
            Claim(
                "They have the printed sidelobe levels",
                rules.as_printed("fiade", m.BAND_LEVEL, 0.1),
            ),
            Claim(
                "They have the printed directivities",
                rules.as_printed("fiade", m.DIRECTIVITY, 0.1),
                may_be_defined_otherwise=True,
            ),
        ),
        (
            DEFAULT,
            GAPS,
            clipping("fiade", "de", "pso"),
            RANDOM_BASE,
            _PAPER_5_BUDGET,
            GAPS.at(_PAPER_5_BUDGET),
        ),
        ours="the budgets; the apertures, the λ/4 least spacing and the -60 dB nulls; the form of "
        "the objective; the settings "
        "of the GA and PSO; all of tabu search and the memetic algorithm",
        note="The printed fitness is a mean and the printed design a median, so they may differ.",
        prints_median=True,
        misprints=(
            "Table 4 gives FiADE's sidelobe level as -23.8866 dB. Its design in table 3 gives "
            "-20.88 dB, which differs in one digit.",
            "Table 2 seems to swap the sidelobe levels of PSO and tabu search. It prints -10.9892 "
            "and -9.6334 dB, and their designs give -9.63 and -10.99 dB.",
            "Table 4 may swap them too. It prints -20.6832 dB for tabu search, which is what PSO's "
            "design gives, and -17.2759 dB for PSO, where tabu search's gives -17.08 dB.",
            "The caption of figure 5 lists nulls at 81°, 99°, 120° and 168°, and the text 12°, "
            "60°, 120° and 168°. We follow the text, whose nulls FiADE's printed design has.",
            "Table 2 gives FiADE a mean fitness of 0.008720 with no deviation, but its median "
            "design in table 1 gives 0.008926.",
        ),
    ),
)
SPECS = tuple(spec for paper in PAPERS for spec in paper.specs)

"""What the statuses come to, in words. The page leaves a text out if its statuses have changed."""

from typing import NamedTuple

from reproduce.claims import Status


class Conclusion(NamedTuple):
    """`statuses` are those of the paper's claims, in order, for which `text` was written."""

    text: str
    statuses: tuple[Status, ...]


_YES: Status = "replicated"
_PARTLY: Status = "partly"
_DEPENDS: Status = "depends on the reading"
_NO: Status = "not replicated"
_OTHERWISE: Status = "not reproduced under the standard definition"
_UNTESTED: Status = "not testable"

OVERALL = """\
The five papers' algorithms work, but no paper's own algorithm beats all its rivals on all its
problems, under any reading that we ran.

- **What holds.** DE_rBM_2SX beats CLPSO throughout (papers 1 and 2). Paper 2's printed designs
  have their printed sidelobes, and FiADE's are the fittest that paper 5 prints.
- **What turns on a point that the paper leaves open.** With a constant F_best, DE_rBM_2SX
  beats JADE on paper 2's flat-top beams, and at a short budget on paper 1's shaped beam. DE is on
  a par with the weeds unless the budget is short (paper 3). With clipping at the bounds, DE wins
  on paper 4's flat top, and without it PSO does. With gaps as the variables, FiADE comes near its
  printed fitness, and with positions it does not.
- **What does not hold.** FiADE is significantly best on no problem (paper 5). The modified weeds
  end no fitter than the plain ones (paper 3). One printed design of paper 1 misses its mask, and
  two of paper 5 miss their printed sidelobe levels, one of them by a likely misprint.
- **What we cannot tell.** The printed directivities and ripples are not those of the standard
  definitions. Times in MATLAB cannot be tested with compiled code."""

OF_PAPER = {
    1: Conclusion(
        """\
DE_rBM_2SX keeps both masks, and is far ahead of CLPSO. Whether its best of 20 runs beats JADE's
turns on the budget and on F_best, neither of which the paper gives. With a constant F_best it wins
example 2 at 6,000 and at 12,000 evaluations. With F_best drawn as F is, or from 30,000 evaluations
on, JADE's best is the lower there. In example 1 it is never ahead. It is the steadier of the two,
though: by default its median trial of example 1 reaches the least fitness that the samples allow,
and JADE's does not. The printed design of example 1 keeps its mask. That of example 2 is about
12 dB over it, as we read the tables and the mask.""",
        (_DEPENDS, _YES, _YES, _PARTLY, _UNTESTED),
    ),
    2: Conclusion(
        """\
The printed designs keep their sidelobe limits and have their printed levels, and DE_rBM_2SX
beats CLPSO. Whether it beats JADE turns on F_best, which the paper never gives. With a
constant it wins both flat-top problems by far, though not the two pencils. With F_best drawn
as F is, it loses all three. The printed ripples are under 0.5 dB where we find 3 to 4 dB, so
the paper seems to mean another figure, and its objective cannot be quite ours. The printed
directivities are 2.1 to 9.0 dB over the standard ones, beam by beam.""",
        (_DEPENDS, _YES, _YES, _YES, _OTHERWISE, _OTHERWISE, _UNTESTED),
    ),
    3: Conclusion(
        """\
DE is on a par with the weeds, or ahead, but at a short budget IWO leads with 15 elements. With 6
elements all three algorithms end at one design, with errors in dB or in field and at either budget.
So the claim about the main lobe cannot be tested, and the sidelobes are over -20 dB: no excitation
of these arrays meets the mask. By default, DE's better nulls and the weeds' thinner beam show with
8 elements only. The modified weeds are sometimes quicker at first, and end no fitter. Our copy
lacks the algorithms' settings, so this is the weakest of the five tests.""",
        (_DEPENDS, _PARTLY, _DEPENDS, _UNTESTED, _NO, _NO, _DEPENDS, _UNTESTED, _UNTESTED),
    ),
    4: Conclusion(
        """\
The ranking turns on what happens at a bound, which the paper does not say. With clipping, DE
beats PSO and the GA on the flat top, as claimed, and ties with them on the cosecant. If a
stray coordinate goes halfway to the bound, PSO wins both. The patterns do deviate in a cut for
which they were not optimised, and 4 bits do keep the dynamic range within 16.""",
        (_DEPENDS, _DEPENDS, _DEPENDS, _YES, _YES, _UNTESTED),
    ),
    5: Conclusion(
        """\
FiADE's printed design is the fittest of those printed, on all three problems. But under no
reading is FiADE significantly best on any of them: it never beats all five rivals at once. It
does best with gaps as the variables, where it is behind no rival but DE, and reaches its
printed mean fitness on problems 1 and 3. The printed designs of problems 2 and 3 are 3 to 5 dB
over their printed sidelobe levels, and the printed directivities are about twice the standard
ones, in dB.""",
        (_NO, _DEPENDS, _YES, _PARTLY, _OTHERWISE),
    ),
}

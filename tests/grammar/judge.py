"""Put one draw through symsynth, call by call, and record what goes wrong."""

import math
import traceback
from dataclasses import dataclass, field
from functools import partial
from random import Random
from typing import NamedTuple

import symsynth as ss
from tests.grammar import comparisons, policy_comparisons, relations
from tests.grammar.trial import Trial, Wrong

# From the worst to the best.
OUTCOMES = ("wrong", "traceback", "hang", "refused", "undecided", "right")
FAILURES = OUTCOMES[:3]
# A draw with a policy has more calls, so only this share of them goes on to a relation.
_RELATED_SHARE = 0.4
_OUT_OF_TIME = "no answer within"


class Finding(NamedTuple):
    outcome: str
    call: str
    message: str


@dataclass
class Verdict:
    findings: list[Finding] = field(default_factory=list)
    # The call that was last begun.
    call: str = "generate"
    closed_form: bool = False
    # The reference does not vouch for its value at the first timeouts.
    unreferenced: bool = False

    @property
    def outcome(self):
        return min((f.outcome for f in self.findings), key=OUTCOMES.index, default="right")


def _derive(trial):
    trial.general = ss.derive(**trial.law.arguments())
    if not trial.general.parameters:
        trial.derivation = trial.general


def _subs(trial):
    trial.derivation = trial.general.subs(trial.values(trial.general))


def _refuse(trial):
    try:
        _derive(trial)
    except ss.InputError:
        return
    raise Wrong("it is no distribution, but was accepted")


def _policy_calls(trial):
    random = Random(f"questions {trial.draw.seed}")
    yield "work", policy_comparisons.work
    for question in policy_comparisons.choose(trial, random):
        yield question.__name__, partial(question, random=random)
    yield "minimize", policy_comparisons.minimize
    if random.random() < _RELATED_SHARE:
        yield _relation(trial)


def _relation(trial):
    try:
        relation, random = relations.choose(trial)
    except ss.UndecidedError:
        # Choosing asks for the formula, and the call `formula` has already recorded this.
        relation, random = relations.change_of_unit, Random(trial.draw.seed)
    return relation.__name__, partial(relation, random=random)


def _calls(trial):
    """Each call is chosen once those before it have run."""
    if trial.draw.kind == "invalid":
        yield "derive", _refuse
        return
    yield "derive", _derive
    if trial.general is None:
        return
    yield "formula", comparisons.formula
    if trial.general.parameters:
        yield "subs", _subs
    if trial.derivation is None:
        return
    yield "evaluate", comparisons.evaluate
    yield "lambdify", comparisons.lambdify
    if trial.law.policy:
        yield from _policy_calls(trial)
        return
    yield "minimize", comparisons.minimize
    if not trial.law.joint:
        yield _relation(trial)


def progress(draw):
    """The verdict before each call and after the last, so that a hang can be placed."""
    trial, verdict = Trial(draw), Verdict()
    if draw.kind != "invalid":
        verdict.unreferenced = math.isnan(trial.right(draw.timeouts[0]))
    for name, call in _calls(trial):
        verdict.call = name
        yield verdict
        try:
            call(trial)
        except Wrong as error:
            verdict.findings.append(Finding("wrong", name, str(error)))
        except ss.UndecidedError as error:
            verdict.findings.append(Finding("undecided", name, str(error)[:300]))
            # The remaining calls would most likely each take as long, to say the same.
            if draw.law.policy and str(error).startswith(_OUT_OF_TIME):
                break
        except ss.InputError as error:
            verdict.findings.append(Finding("refused", name, str(error)[:300]))
        except Exception:
            verdict.findings.append(Finding("traceback", name, traceback.format_exc(-3)[-1000:]))
        verdict.closed_form = trial.general is not None and trial.general.closed_form
    yield verdict


def judge(draw):
    *_, verdict = progress(draw)
    return verdict

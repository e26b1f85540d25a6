"""Released names from `billing`, `evaluation` and `advice`. Start with `evaluate(scenario)`."""

from engine.advice.fairness import COALITION_VALUE, FairShares, RuleComparison, compare_rules, fair_shares
from engine.advice.joint_sizing import size_together
from engine.advice.price import PriceAdvice, recommend_price
from engine.advice.projects import Project
from engine.advice.recruits import RECRUITS, Recruits, compare_recruits
from engine.advice.sizing import SizingCurve, Verdict, sizing_curve
from engine.billing.bills import bill
from engine.billing.names import ACCOUNT_LINES, BASES, LINES, RULES
from engine.billing.statement import BilledFlows, Bills
from engine.evaluation.outlook import Outlook, outlook
from engine.evaluation.pipeline import Evaluation, evaluate
from engine.evaluation.stages import UnsolvableError, billed_flows
from engine.scenario.sharing import basis_of

__all__ = [
    "ACCOUNT_LINES",
    "BASES",
    "COALITION_VALUE",
    "LINES",
    "RECRUITS",
    "RULES",
    "BilledFlows",
    "Bills",
    "Evaluation",
    "FairShares",
    "Outlook",
    "PriceAdvice",
    "Project",
    "Recruits",
    "RuleComparison",
    "SizingCurve",
    "UnsolvableError",
    "Verdict",
    "basis_of",
    "bill",
    "billed_flows",
    "compare_recruits",
    "compare_rules",
    "evaluate",
    "fair_shares",
    "outlook",
    "recommend_price",
    "size_together",
    "sizing_curve",
]

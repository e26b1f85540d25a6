"""Bills, pricing rules, fairness and investment, on the market's trades or the allocation by keys.

Start with `evaluate(scenario)`.
"""

from engine.economics.basis import BilledFlows, UnsolvableError, basis_of
from engine.economics.bills import bill
from engine.economics.evaluation import Evaluation, evaluate
from engine.economics.fairness import COALITION_VALUE, FairShares, RuleComparison, compare_rules, fair_shares
from engine.economics.joint_sizing import size_together
from engine.economics.names import ACCOUNT_LINES, BASES, LINES, RULES
from engine.economics.price_advice import PriceAdvice, recommend_price
from engine.economics.projects import Project
from engine.economics.recruits import RECRUITS, Recruits, compare_recruits
from engine.economics.sizing import SizingCurve, Verdict, sizing_curve
from engine.economics.stages import billed_flows
from engine.economics.statement import Bills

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
    "recommend_price",
    "size_together",
    "sizing_curve",
]

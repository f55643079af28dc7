"""The library's errors name remedies in Python. Here they become the options that do the same."""

from __future__ import annotations

import re

_OPTIONS = {  # in this order
    r"net\.fix\(\{'([^']+)': 0\}\)": r"--fix \1=0",
    r"\b(?:nbn\.)?load_chain\b(?:\(\))?": "--update continuous",
    r"\bparameters=": "--parameter",
    r"\bask net\.noisy\(p\), where .*": "use `analyze`, `formula`, `sweep`, `mutants` or `report`",
    r"\bstart='file' needs .*": "--start file needs a MaBoSS model, and --update continuous",
    r"\bgive one, as in probability\(place, start\)": "give a --p above 0",
    r", or take net\.basin\(start\)": ", or drop --basin",
    r"\bask for fates\(start\)": "see `analyze`",
    r"\bphenotypes=": "--phenotype NAME:RULE",
    r"\bnodes=": "--node",
    r"\bfix\(\)": "--fix",
    r"\bprobability\(where\(\.\.\.\), start\)": "a --phenotype",
    r"\ballow more seconds\b": "raise --seconds",
    r"\bnet\.local\(budget=\.\.\.\)": "`analyze --budget`",
    r"\bnbn\.small_p\(\)": "`formula --terms K`",
    r"\bnbn\.sampled\(\)": "`analyze --p`",
    r"\ba Fraction or a float for p\b": "`analyze --p`",
    r"\b(?:a Fraction for p|a Fraction)\b": "a fraction (--p 1/100)",
    r"\ba float p\b": "a decimal p (--p 0.01)",
    r"\bor use reduced\(\)": "or drop --lumped",
    r"\boverwrite=True \(--force\)": "--force",
    r"\bsources='rows' or 'columns' \(--sources\)": "--sources rows or --sources columns",
}


def in_options(message: str) -> str:
    for python, option in _OPTIONS.items():
        message = re.sub(python, option, message)
    return message

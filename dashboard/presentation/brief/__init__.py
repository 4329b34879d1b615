"""The first page: what is proposed, what it gains, what could go wrong, and what it rests on.

The Decision view, the report and the terminal all draw the same ``Brief``, and add no words to it.
"""

from dashboard.presentation.brief import basis, gains, proposal, risks
from dashboard.presentation.brief.lead import lead
from dashboard.presentation.brief.parts import (
    Brief,
    Entry,
    Figures,
    Listing,
    Part,
    Section,
    Small,
    Subject,
)
from dashboard.presentation.words import is_warning

__all__ = [
    "Brief",
    "Entry",
    "Figures",
    "Listing",
    "Part",
    "Section",
    "Small",
    "Subject",
    "brief_of",
    "headline_of",
]


def brief_of(subject: Subject) -> Brief:
    return Brief(
        title=proposal.title(subject),
        lead=lead(subject),
        warnings=tuple(filter(is_warning, subject.study.notes)),
        proposal=proposal.section(subject),
        gains=gains.section(subject),
        risks=risks.section(subject),
        basis=basis.section(subject),
    )


def headline_of(subject: Subject) -> str:
    """The title and the lead of ``brief_of`` as one text, for the top of a page."""
    return f"{proposal.title(subject)}. {lead(subject)}"

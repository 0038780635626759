"""The wording of every check, caveat and verdict. Each module words the codes of one part of `models_bayes`.

Nothing here imports a chart library, so that `stifftail scenario` can word its answer at once.
"""

from reports.messages import depletion, fitting, index, management, population, ratios
from reports.messages.catalogue import WORDINGS, messages_of, sentences, text, with_text

__all__ = [
    "WORDINGS", "depletion", "fitting", "index", "management", "messages_of", "population", "ratios", "sentences",
    "text", "with_text",
]  # fmt: skip

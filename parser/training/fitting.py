"""`fit`: computing from all the stored trees what does not add."""

import logging

from countdb.errors import StoreError
from parser.core.places import StorePath, store_path
from parser.models import fitters_of
from parser.training.changes import change
from parser.training.checking import fitted_problems
from parser.training.counting import Intake, Workers, add_models
from parser.training.fitted import parts
from parser.training.kinds import MIXES_KINDS

notices = logging.getLogger("countdb")


def fit(store: StorePath = None, *, jobs: int = 1, progress: bool = False) -> list[str]:
    """Fit all that the store's models can use, from its gold trees, and return the parts' names.

    The result does not depend on the order of training, or on `jobs`. If it is what the store
    has already, this returns at once.
    """
    workers = Workers(jobs, None, progress)
    with change(store_path(store), workers) as catalogue:
        files = [file for file in catalogue.files() if file.is_learnt_from]
        if not parts.gold(files):
            raise StoreError(f"{catalogue.path} has no gold trees to fit on")
        catalogue.require_trees(files, "fit")
        was_mixed = catalogue.setting(MIXES_KINDS)
        catalogue.writer.put_setting(MIXES_KINDS, None)
        add_models(catalogue, (), catalogue.files(), workers)
        tried = catalogue.names("fitted_models") + catalogue.names("unfitted_models")
        is_done = parts.is_freshly_fitted(catalogue) and sorted(tried) == catalogue.names("models")
        is_done = is_done and not (was_mixed or fitted_problems(catalogue))
        if not is_done:
            parts.fit_afresh(Intake(catalogue, workers))
        names = [fitter.name for fitter in fitters_of(catalogue.names("fitted_models"))]
    notices.info("%s %s", "already fitted:" if is_done else "fitted", ", ".join(names) or "nothing")
    return names

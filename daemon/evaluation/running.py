"""Training and testing each fold: here, in several processes, or on a Dask cluster."""

import contextlib
import time
from collections.abc import Iterator, Sequence
from dataclasses import replace

import joblib

from gestured.daemon.evaluation.plan import Plan
from gestured.daemon.evaluation.playing import play_takes
from gestured.daemon.evaluation.results import FoldOutcome, Result, summarise
from gestured.daemon.evaluation.splits import Fold, labelled_only, make_folds
from gestured.daemon.evaluation.windows import Tally, classify_windows, read_states
from gestured.models.architectures.registry import find_architecture, train_model
from gestured.models.papers.learning.shuffling import ShuffledOptions
from gestured.models.store.model import Model
from gestured.models.training.options import TrainOptions
from gestured.protocol.errors import GesturedError
from gestured.protocol.recording import Recording

CONNECT_SECONDS = 10


def evaluate(
    recordings: Sequence[Recording], architecture: str | None, plan: Plan, options: TrainOptions
) -> Result:
    """Cross-validates. Call it inside `workers` to spread the folds."""
    name, folds = find_architecture(architecture).name, make_folds(recordings, plan)

    def options_for(index: int) -> TrainOptions:
        label = f"{name}, fold {index + 1} of {len(folds)}"
        options.progress(label, index, len(folds))
        if joblib.effective_n_jobs(None) > 1 or _on_cluster():  # a bar cannot leave this process
            return replace(options, progress=TrainOptions().progress)
        return replace(
            options, progress=lambda stage, *at: options.progress(f"{label}: {stage}", *at)
        )

    jobs = (joblib.delayed(_run_fold)(f, name, plan, options_for(i)) for i, f in enumerate(folds))
    outcomes = joblib.Parallel(batch_size=1, pre_dispatch="n_jobs")(jobs)
    for outcome in outcomes:
        if isinstance(outcome, GesturedError):
            raise outcome
    return summarise(name, outcomes, plan)


def evaluate_model(
    recordings: Sequence[Recording], model: Model, size: int, plan: Plan, seed: int = 0
) -> Result:
    """Tests a finished model, of `size` bytes, on all the recordings."""
    fold = Fold(model.name, [], labelled_only(recordings))
    return summarise(model.name, [replace(_test(model, fold, plan, seed, None), size=size)], plan)


@contextlib.contextmanager
def workers(jobs: int = 1, scheduler: str | None = None) -> Iterator[None]:
    """Folds started inside run in `jobs` processes, or on the Dask cluster at `scheduler`."""
    if scheduler is None:
        with joblib.parallel_config(n_jobs=jobs):
            yield
        return
    try:
        from distributed import Client
    except ImportError as error:
        raise GesturedError("--scheduler needs Dask. Install gestured's [dask] extra.") from error
    try:
        client = Client(scheduler, timeout=CONNECT_SECONDS)
    except (OSError, ValueError, TypeError) as error:
        raise GesturedError(
            f"No Dask scheduler answers at {scheduler}. Check the address, as in tcp://HOST:8786."
        ) from error
    with client:
        try:
            client.wait_for_workers(1, timeout=CONNECT_SECONDS)
            client.run(find_architecture, None)
        except Exception as error:  # a worker's failure to import comes back in many forms
            raise GesturedError(
                f"The cluster at {scheduler} has no worker, or one without gestured. "
                "Install it there, and start `dask worker`."
            ) from error
        with joblib.parallel_config(backend="dask", n_jobs=-1):
            yield


def _on_cluster() -> bool:
    return type(joblib.parallel.get_active_backend()[0]).__name__ == "DaskDistributedBackend"


def _run_fold(
    fold: Fold, architecture: str, plan: Plan, options: TrainOptions
) -> FoldOutcome | GesturedError:
    """Returns an expected failure: raised in a worker, it would be logged with a traceback."""
    shuffled = None
    if fold.shuffled:
        index, count = fold.shuffled
        options = shuffled = ShuffledOptions(**vars(options), fold=index, folds=count)
    try:
        began = time.process_time()
        content = train_model(fold.train, architecture, options)
        spent = time.process_time() - began
        options.progress("Testing", 0, 1)
        outcome = _test(Model(content, architecture), fold, plan, options.seed, shuffled)
    except GesturedError as error:
        return error
    return replace(outcome, size=len(content), training_seconds=spent)


def _test(
    model: Model, fold: Fold, plan: Plan, seed: int, shuffled: ShuffledOptions | None
) -> FoldOutcome:
    manifest, tally = model.manifest, Tally()
    stateless = manifest.recogniser == "window"
    played = [] if shuffled and stateless else play_takes(model, fold.test, seed)
    if stateless:
        answers = classify_windows(model, fold.test, plan, shuffled)
    else:
        answers = read_states(played, manifest.gestures, plan, shuffled)
    for truth, probabilities in answers:
        tally.count(truth, probabilities, manifest.gestures)
    # Under the shuffled split every take was trained on, so its events would say nothing.
    timelines = [] if shuffled else [take.timeline for take in played]
    steps = [seconds for take in played for seconds in take.step_seconds]
    return FoldOutcome(fold.name, tally, timelines, steps, manifest.step / manifest.rate, 0, 0.0)

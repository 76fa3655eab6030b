"""What a model knows of its wearer. Use never changes it."""

from dataclasses import dataclass

from gestured.models.adaptive.features import Floats

FORMING, HOLDING, LETTING_GO = range(3)


@dataclass(frozen=True)
class Drift:
    """How the mean features of a hold vary, each as `placement.harmonics` gives a covariance."""

    repetition: Floats  # from one to the next, within a wearing
    shared: Floats  # what moves all gestures alike between calibration and use
    own: Floats  # what moves each gesture by itself
    gestures: Floats  # from any gesture to any other


@dataclass(frozen=True)
class Calibration:
    """Row 0 is rest. Its three phases are its quiet half, its mean and its restless half."""

    prototypes: Floats  # (1 + gestures, 3 phases, bands, channels)
    postures: Floats  # (n, bands, channels): the ways in which the arm rests
    decoys: Floats  # (n, bands, channels): what was no gesture, but looked like one
    covariances: Floats  # (3, features, features): of short, medium and long windows in a hold
    drift: Drift
    repetitions: int  # of the gesture that has fewest
    # Where the prototypes are a population's: how each gesture varies between its people, beyond
    # what all gestures share. (gestures, features, features)
    strangers: Floats | None = None
    # (n, bands, channels): decoys from takes of rest alone, which the wearer gave to be ignored.
    unmeant: Floats | None = None
    lures: Floats | None = None  # (gestures,): see fitting/lures.py

    @property
    def personal(self) -> bool:
        return self.strangers is None


@dataclass(frozen=True)
class Population:
    """What fitting a wearer starts from."""

    windows: Floats  # (3, harmonics, bands, bands): the usual `Calibration.covariances`
    between_wearings: Drift


@dataclass(frozen=True)
class BriefCalibration:
    """A row for each brief gesture."""

    courses: Floats  # (gestures, parts * bands, channels)
    outlines: Floats  # (gestures, 4): the mean `Burst.outline`
    outline_variance: Floats  # (4,)
    covariance: Floats  # (features, features): of courses, between repetitions
    decoys: Floats  # (n, parts * bands, channels): bursts that were no gesture
    drift: Drift

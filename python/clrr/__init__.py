"""Learn from damaged data, by Constrained Low-Rank Representation.

==========================  ==========================
To                          Use
==========================  ==========================
Classify, or regress        `Classifier`, `Regressor`
Fill gaps                   `Imputer`
Repair damage               `Repairer`
Separate a background       `Separator`
Find outliers               `OutlierDetector`
Cluster                     `SubspaceClustering`
Run the optimisation alone  `solve`
Describe the columns        `profile`
==========================  ==========================

The classes are scikit-learn estimators. Rows are samples, and NaN marks a missing value. An estimator's `save` writes the
same model file as the `clrr` command does, and `load` reads one. All the arithmetic is done by the Go library.
"""

from ._cluster import SubspaceClustering
from ._job import ClrrWarning, devices
from ._load import load
from ._outliers import OutlierDetector
from ._profile import profile
from ._restoring import Change, Imputer, Repairer, Separation, Separator
from ._solve import Solution, solve
from ._supervised import Classifier, Regressor

__all__ = [
    "Change",
    "Classifier",
    "ClrrWarning",
    "Imputer",
    "OutlierDetector",
    "Regressor",
    "Repairer",
    "Separation",
    "Separator",
    "Solution",
    "SubspaceClustering",
    "devices",
    "load",
    "profile",
    "solve",
]

# Pickles and tracebacks then name the public place, so that the private files can be rearranged.
for _name in __all__:
    globals()[_name].__module__ = __name__

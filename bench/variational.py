"""Prints the median milliseconds per iteration of BayesianGaussianMixture. Arguments: f64 columns, their number, components."""
import sys
import time
import warnings

import numpy as np
from sklearn.mixture import BayesianGaussianMixture

stamps = []


class Timed(BayesianGaussianMixture):
    def _print_verbose_msg_iter_end(self, *_):
        stamps.append(time.perf_counter())


path, columns, components = sys.argv[1], int(sys.argv[2]), int(sys.argv[3])
rows = np.ascontiguousarray(np.fromfile(path).reshape(columns, -1).T)
warnings.simplefilter("ignore")
Timed(n_components=components, init_params="random", max_iter=6, tol=0, random_state=1).fit(rows)
print(1000 * np.median(np.diff(stamps)))

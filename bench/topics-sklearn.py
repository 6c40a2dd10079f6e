"""Fits scikit-learn's LDA, with its defaults, to the tokens in a folder, and writes its topics beside them."""
import json
import sys
import time

import numpy as np
from scipy.sparse import csr_matrix
from sklearn.decomposition import LatentDirichletAllocation

folder, vocabulary_size, *topic_counts = sys.argv[1:]
start, words = (np.fromfile(f"{folder}/{name}", np.uint32).astype(int) for name in ("start", "words"))
counts = csr_matrix((np.ones(len(words)), words, start), (len(start) - 1, int(vocabulary_size)))
counts.sum_duplicates()

fits = []
for topics in map(int, topic_counts):
    began = time.perf_counter()
    model = LatentDirichletAllocation(topics, random_state=0).fit(counts)
    fits.append({"topics": topics, "seconds": time.perf_counter() - began, "priorCount": model.doc_topic_prior_})
    phi = model.components_ / model.components_.sum(axis=1, keepdims=True)
    phi.T.astype(np.float32).tofile(f"{folder}/phi-{topics}")
print(json.dumps(fits))

"""Fisher's linear discriminant analysis, on arrays."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.spatial import distance

from gacvmodels.core.storage import Stored
from gacvmodels.core.typing import Array

_MAX_FOLDS = 10
_RANK_TOLERANCE = 1e-13


@dataclass(frozen=True)
class CanonicalVariates(Stored):
    """Combinations of the features that have unit variance within groups and part them best.

    `ratios` are the sums of squares between groups over those within.
    """

    centre: Array
    weights: Array
    group_scores: Array
    ratios: Array

    @classmethod
    def of(cls, features: Array, groups: Array) -> CanonicalVariates:
        """Estimate from a row of features and a group number, from 0, for each series."""
        members = groups == np.arange(groups.max() + 1)[:, None]
        counts, centre = members.sum(axis=1), features.mean(axis=0)
        means = members @ features / counts[:, None]
        within = features - means[groups]
        variances, directions = np.linalg.eigh(within.T @ within)
        kept = variances > _RANK_TOLERANCE * np.square(features).sum()
        if not kept.any():
            raise ValueError("The series within each group are all alike. Pass distinct series.")
        sphering = directions[:, kept] / np.sqrt(variances[kept])
        between = np.sqrt(counts)[:, None] * (means - centre) @ sphering
        _, sizes, rotation = np.linalg.svd(between, full_matrices=False)
        weights = sphering @ rotation[: counts.size - 1].T * np.sqrt(groups.size - counts.size)
        weights *= np.sign(weights[np.abs(weights).argmax(axis=0), np.arange(weights.shape[1])])
        return cls(centre, weights, (means - centre) @ weights, sizes[: counts.size - 1] ** 2)

    def scores(self, features: Array) -> Array:
        """Return the variates."""
        return (features - self.centre) @ self.weights

    def classify(self, features: Array) -> Array:
        """Return the group whose mean is nearest in Mahalanobis distance."""
        return distance.cdist(self.scores(features), self.group_scores).argmin(axis=1)


def assign_folds(groups: Array) -> Array:
    """Deal the series of each group in turn to up to ten folds, with no randomness."""
    return np.argsort(np.argsort(groups, kind="stable")) % _MAX_FOLDS


def cross_validate(features: Array, groups: Array) -> Array:
    """Return each series' group as predicted without its fold."""
    folds, predicted = assign_folds(groups), np.empty_like(groups)
    for held in folds == np.unique(folds)[:, None]:
        predicted[held] = CanonicalVariates.of(features[~held], groups[~held]).classify(
            features[held]
        )
    return predicted

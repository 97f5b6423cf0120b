"""Pass metadata on to the estimator inside a wrapper."""

from contextlib import suppress
from typing import Any

from sklearn import get_config
from sklearn.exceptions import UnsetMetadataPassedError
from sklearn.utils.metadata_routing import (
    MetadataRequest,
    MetadataRouter,
    MethodMapping,
    process_routing,
)

from .unwrap import fit_arguments


def _asks(request: Any) -> bool:
    return any(alias is not None for alias in request.requests.values())


class RoutesToEstimator:
    """Mixin under which the requests of `estimator` hold, unless the wrapper has set its own."""

    estimator: Any

    def get_metadata_routing(self) -> MetadataRouter:
        """Say which metadata `fit` and `score` take; see scikit-learn's guide to routing."""
        own = super().get_metadata_routing()  # type: ignore[misc]
        kept, mapping = MetadataRequest(owner=type(self).__name__), MethodMapping()
        for method in ("fit", "score"):
            if _asks(getattr(own, method)):
                setattr(kept, method, getattr(own, method))
            else:
                mapping.add(caller=method, callee=method)
        router = MetadataRouter(owner=type(self).__name__).add_self_request(kept)
        return router.add(estimator=self.estimator, method_mapping=mapping)

    def _inner_arguments(self, **params: Any) -> dict[str, Any]:
        """Give the keywords for the `fit` of `estimator`."""
        given = {name: value for name, value in params.items() if value is not None}
        own = super().get_metadata_routing()  # type: ignore[misc]
        if given and get_config()["enable_metadata_routing"] and not _asks(own.fit):
            with suppress(UnsetMetadataPassedError):  # no request at all: pass them as they are
                return dict(process_routing(self, "fit", **given).estimator.fit)
        return fit_arguments(self.estimator, **given)

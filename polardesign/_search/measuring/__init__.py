"""How a search measures error rates within its budget: by counting frames, or by the rare-event estimator."""

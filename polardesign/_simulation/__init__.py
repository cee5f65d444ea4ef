"""Error rates by counting frames, and the workers that share the job."""

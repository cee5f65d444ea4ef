"""Error rates too low to count: independent populations of failing frames, and the light words sampled directly."""

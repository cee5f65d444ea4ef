"""What every other folder uses: errors, type names, limits, and lists of numbers as people type them."""

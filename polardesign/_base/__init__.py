"""What every room uses: errors, type names, limits, and numbers as people type them."""

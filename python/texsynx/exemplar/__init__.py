"""From what the user gave to what a method matches on."""

"""The smooth phase under noisy angles, for following fringes. docs/fringes.md describes the method."""

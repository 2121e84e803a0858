"""The choices that make the hand on the screen the patient's own."""

Colour = tuple[int, int, int]

SKIN_TONES: dict[str, Colour] = {
    "lightest": (246, 212, 192),
    "light": (230, 184, 154),
    "medium": (204, 152, 114),
    "dark": (158, 110, 78),
    "darkest": (116, 78, 56),
}

"""The colours of pages and figures. Those of the margins differ in lightness too."""

INK, SOFT, RULE = "#1c2733", "#5a6775", "#dde2e8"
BLUE, ORANGE, GREEN, RED, TUBE = "#1660a8", "#e07b00", "#1b8a6b", "#c4222f", "#c5dcf2"
SERIES = (BLUE, ORANGE, GREEN, "#8e5bb5", "#1aa7c4", "#8a5a3c", "#d65fa6", "#6f7d1c")

MARGINS = (
    (0.5, GREEN, "margin over 50 %"),
    (0.25, "#86c98a", "25 to 50 %"),
    (0.1, "#f4d84b", "10 to 25 %"),
    (0.0, "#f28e2b", "under 10 %"),
    (-float("inf"), RED, "violated"),
)


def margin_colour(margin: float) -> str:
    """`margin` is the share of the allowance that is left."""
    return next((colour for least, colour, _ in MARGINS if margin >= least), RED)

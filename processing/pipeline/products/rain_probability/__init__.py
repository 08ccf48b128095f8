"""Rain probability, learned where radar sees and applied beyond it."""

RAIN_LEADS_MINUTES = (0, 15, 30, 45, 60, 90, 120)

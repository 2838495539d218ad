"""Where conditions come from: ``over`` tables and the columns of measurements."""

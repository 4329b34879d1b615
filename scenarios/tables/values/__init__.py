"""From cells to numbers and dates, however they are spelt."""

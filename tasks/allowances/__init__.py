"""Allowances: hours out that are excused up to a limit, and each unit's balance of them."""

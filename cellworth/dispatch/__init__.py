"""The battery, the optimum it could reach, and the settlement of any schedule."""

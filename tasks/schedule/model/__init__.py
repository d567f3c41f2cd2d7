"""The model: rules as allowed starts, capacities and lags, and the objective as daily costs."""

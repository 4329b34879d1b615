"""The paper's approximation algorithms: round the CVaR LP, within a ratio in every scenario."""

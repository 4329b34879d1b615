"""From parsed tables to what they describe: sites, clients, pairs, scenarios, logs and plans."""

"""What an import proposes for the planner to check: main line, sites, constraints and study."""

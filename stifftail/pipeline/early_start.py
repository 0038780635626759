"""Get dbt importing before anything else is."""

from dbt_project.runner import start_early

__all__ = ["start_early"]

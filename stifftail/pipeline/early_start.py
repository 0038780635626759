"""Lets the command line start dbt's process before it imports the rest of the pipeline."""

from dbt_project.runner import start_early

__all__ = ["start_early"]

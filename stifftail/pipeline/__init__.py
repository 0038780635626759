"""Runs the stages. Nothing else imports more than one of them.

The heavy stages are imported where they are first needed: each costs seconds.
"""

from stifftail.core.packages import refuse_namesakes

refuse_namesakes()

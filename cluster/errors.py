"""What can go wrong outside an app."""


class SetupError(Exception):
    """The cluster cannot be used as asked: a wrong address, token, version or number of workers."""


class ClusterError(RuntimeError):
    """The cluster failed while a job ran, past repair."""


class Abandoned(Exception):
    """The cluster no longer answers, and the run must end with what the driver has."""


class Lost(Exception):
    """A process of the cluster died. Repair the pool and try again."""

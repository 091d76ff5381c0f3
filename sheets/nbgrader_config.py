"""nbgrader's settings. It reads them when it is run in this folder."""

c = get_config()  # noqa: F821

c.CourseDirectory.course_id = "how-many-agents-become-one"
# A cell that runs longer is interrupted, and its test then fails.
c.Execute.timeout = 120
c.ClearSolutions.code_stub = {"python": "raise NotImplementedError()"}

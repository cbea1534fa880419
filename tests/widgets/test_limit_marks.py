import pytest

import tolwidgets as tw
from tolwidgets.widgets.plots.limit_marks import limit_sources


@pytest.mark.parametrize(("upper", "aligned"), [(9, ["left", "right"]), (5, ["right", "left"])])
def test_the_labels_of_close_limits_face_outwards(upper, aligned):
    assert limit_sources(tw.Output("x", 4, upper), 0, 10)["limits"]["align"] == aligned

import numpy as np
import pytest

from rotdash.models.link import Link
from rotdash.storage.pieces import Newer, read_link, write_link

LINKS = [
    Link(),
    Link(-1.0, 2.0),
    Link(transform="log", origin=3.0, scale=5.0, reach=1.0),
    Link(high=-0.5, transform="log", scale=-2.0, reach=2.0),
    Link(low=0.0, transform="logit", origin=-1.0, scale=100.0),
]
LATENT = np.sort(np.random.default_rng(0).uniform(-6, 6, 200))


@pytest.mark.parametrize("link", LINKS)
def test_it_never_falls_and_latent_undoes_it(link):
    u = link(LATENT)
    free = (u > link.low) & (u < link.high)
    assert (np.diff(u) >= 0).all() and u.min() >= link.low and u.max() <= link.high
    np.testing.assert_allclose(link.latent(u)[free], LATENT[free], atol=1e-9)
    np.testing.assert_allclose(link(link.latent(u)), u, atol=1e-12)


@pytest.mark.parametrize("link", LINKS)
def test_slopes_match_finite_differences(link):
    differences = (link(LATENT + 1e-6) - link(LATENT - 1e-6)) / 2e-6
    np.testing.assert_allclose(link.slope(LATENT), differences, rtol=1e-5, atol=1e-7)


def test_infinities_give_the_ends():
    ends = [link(np.array([-np.inf, np.inf])).tolist() for link in LINKS]
    assert ends == [[-np.inf, np.inf], [-1, 2], [3, np.inf], [-np.inf, -0.5], [0, 99]]


@pytest.mark.parametrize("link", LINKS)
def test_it_survives_its_record(link):
    assert vars(read_link(write_link(link), 1)) == vars(link)


def test_an_unknown_transform_asks_for_a_newer_version():
    with pytest.raises(Newer, match="probit"):
        read_link({"transform": "probit"}, 1)

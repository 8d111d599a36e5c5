"""The challenge files, simulators with exact answers, and published values."""

from evalib.datasets import published
from evalib.datasets.challenge import load_amaurot, load_amaurot_test, load_coputopia, load_utopula
from evalib.datasets.files import download, real_files_present
from evalib.simulators.amaurot import Amaurot
from evalib.simulators.base import Copula
from evalib.simulators.copulas import (
    AsymmetricLogistic,
    Gaussian,
    InvertedLogistic,
    Logistic,
    NoisyMaxLinear,
)
from evalib.simulators.utopia import Coputopia, Utopula, challenge_events

__all__ = [
    "Amaurot",
    "AsymmetricLogistic",
    "Copula",
    "Coputopia",
    "Gaussian",
    "InvertedLogistic",
    "Logistic",
    "NoisyMaxLinear",
    "Utopula",
    "challenge_events",
    "download",
    "load_amaurot",
    "load_amaurot_test",
    "load_coputopia",
    "load_utopula",
    "published",
    "real_files_present",
]

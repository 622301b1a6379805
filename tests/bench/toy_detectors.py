"""Detectors of a user's own, well-behaved and not. NumPy only, so that workers start at once."""

import ctypes
import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import numpy as np


class Distance:
    """PyOD's style. With `diary`, each fit adds a line to that file."""

    def __init__(self, diary=None, noise=0.0, random_state=None):
        self.diary, self.noise, self.random_state = diary, noise, random_state

    def fit(self, X):
        if self.diary:
            with Path(self.diary).open("a", encoding="utf-8") as file:
                print(os.getpid(), self.random_state, os.environ["OMP_NUM_THREADS"], file=file)
        self.before_scoring()
        self.decision_scores_ = self.decision_function(X)
        self.threshold_ = 5.0

    def before_scoring(self):
        pass

    def decision_function(self, X):
        noise = np.random.default_rng(self.random_state).normal(size=len(X))
        return np.linalg.norm(X, axis=1) + self.noise * noise


class Closeness:
    """scikit-learn's style."""

    def fit(self, X):
        return self

    def score_samples(self, X):
        return -np.linalg.norm(X, axis=1)

    def predict(self, X):
        return np.where(self.score_samples(X) < -5, -1, 1)


class Chatty(Distance):
    def before_scoring(self):
        print("epoch 1", flush=True)
        os.write(1, b"\x80\x04 not a message")
        assert sys.stdin.read() == ""


class Hangs(Distance):
    def before_scoring(self):
        subprocess.Popen([sys.executable, "-c", "import time; time.sleep(600)"])
        ctypes.PyDLL(None).sleep(600)  # keeps the interpreter's lock, as compiled code may


class WaitsAtGate(Distance):
    """Seeds from 1 on wait until the file `open` lies beside the diary."""

    def before_scoring(self):
        while self.random_state and not Path(self.diary).with_name("open").exists():
            time.sleep(0.02)


class Crashes(Distance):
    def before_scoring(self):
        os.kill(os.getpid(), getattr(signal, "SIGKILL", signal.SIGTERM))  # on Windows, any signal kills


class Exits(Distance):
    def before_scoring(self):
        sys.exit(3)


class Raises(Distance):
    def before_scoring(self):
        raise ValueError("no good\nat all")


class Greedy(Distance):
    def before_scoring(self):
        self.hoard = np.ones(150 * 2**20, dtype=np.uint8)


class GivesNaN(Distance):
    def decision_function(self, X):
        return np.where(np.arange(len(X)) < 2, np.nan, 1)


class GivesTooFew(Distance):
    def decision_function(self, X):
        return np.ones(3)


class OnlyTrainingRows:
    def __init__(self, diary):
        pass

    def fit(self, X):
        self.decision_scores_ = np.linalg.norm(X, axis=1)


class Learner:
    """coniferest's style. Once it knows of an anomaly, the rows nearest to it are the strangest."""

    def __init__(self, diary, noise=0.0):
        self.target = None

    def fit(self, X):
        return self

    def fit_known(self, X, known, labels):
        if (labels == -1).any():
            self.target = known[labels == -1].mean(axis=0)

    def score_samples(self, X):
        return -np.linalg.norm(X, axis=1) if self.target is None else np.linalg.norm(X - self.target, axis=1)


class IgnoresNewRows(OnlyTrainingRows):
    def decision_function(self, X):
        return self.decision_scores_

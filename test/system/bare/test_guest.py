"""What powers the guest off must not do so anywhere else. These tests too run only in the guest."""
import subprocess
from pathlib import Path

from lab.mib import TOP
from lab.router import after_mounting


def test_guest_main_refuses_a_machine_that_scripts_vm_has_not_booted(folder):
    assert "mpls_agentd_guest" in Path("/proc/cmdline").read_text(), "use scripts/test bare"
    (folder / "cmdline").write_text("quiet\n")
    done = subprocess.run([*after_mounting("--bind", folder / "cmdline", "/proc/cmdline"),
                           "bash", TOP / "scripts/lib/guest-main"], capture_output=True, text=True, timeout=120)
    assert (done.returncode, done.stderr) == (1, "guest-main: this runs only in the guest of scripts/vm\n")

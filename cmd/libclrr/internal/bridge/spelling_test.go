package bridge

import "testing"

func TestSettingsAreSpeltAsParametersAndUsersTextStays(t *testing.T) {
	got := spelt("‹Lambda›, ‹Kernel: true›, ‹Device: cpu›, ‹ClassWeight: balanced› or ‹MaxIterations›, in ‹Bern›")
	if want := `lam, kernel=True, device="cpu", balanced=True or max_iter, in ‹Bern›`; got != want {
		t.Errorf("got %s", got)
	}
}

package cutting

import (
	"os"
	"strings"
	"testing"
	"time"

	"offcourse/window"
)

func TestDaily(t *testing.T) {
	for value, zone := range map[string]string{"04:30": "UTC", "4:30@Africa/Nairobi": "Africa/Nairobi"} {
		rules, err := Flags{Daily: value}.Rules()
		if err != nil || rules.DayStart != 270*time.Minute || rules.DayZone.String() != zone {
			t.Errorf("%s gives %v in %v, %v", value, rules.DayStart, rules.DayZone, err)
		}
	}
	for _, value := range []string{"4", "25:00", "04:00@Local", "04:00@Atlantis"} {
		if _, err := (Flags{Daily: value}).Rules(); err == nil || !strings.Contains(err.Error(), "--daily") {
			t.Errorf("%s gives %v", value, err)
		}
	}
}

func TestCommonestDropComesFirst(t *testing.T) {
	lines := Describe(window.Drops{"late": 2, "spike": 7, "parked": 0})
	if len(lines) != 2 || !strings.HasPrefix(lines[0], "7 dropped as spike: out of") {
		t.Errorf("got %q", lines)
	}
}

func TestManualExplainsEveryReason(t *testing.T) {
	manual, err := os.ReadFile("../../../docs/trips.md")
	if err != nil {
		t.Fatal(err)
	}
	for _, reason := range Reasons() {
		if !strings.Contains(string(manual), "| `"+reason+"` |") {
			t.Errorf("%s has no row", reason)
		}
	}
}

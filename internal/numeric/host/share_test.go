package host

import (
	"fmt"
	"math"
	"testing"
)

func TestProcessesShareWhatTheirJobWasGiven(t *testing.T) {
	const whole, first32 = "ffffffff,ffffffff,ffffffff,ffffffff", "00000000,00000000,00000000,ffffffff" // of 128 processors
	const kilobytes = 1200
	for name, c := range map[string]struct {
		masks   []string // one for each process
		groups  string   // %d is the process's place
		limits  map[string]string
		threads int
		memory  int64
	}{
		"a whole machine":  {[]string{whole, whole, whole}, "0::/%d", nil, 42, kilobytes << 10 / 3},
		"a part of one":    {[]string{first32, first32, first32, first32}, "0::/%d", nil, 8, kilobytes << 10 / 4},
		"bound to its own": {[]string{"00ff", "ff00"}, "0::/%d", nil, 8, kilobytes << 10 / 2},
		"bound to sockets": {[]string{"003f", "003f", "003f", "0fc0"}, "0::/%d", nil, 2, kilobytes << 10 / 4},
		"too few":          {[]string{"1", "1"}, "0::/%d", nil, 1, kilobytes << 10 / 2},
		"the job's limits": {[]string{whole, whole}, "0::/job/%d", map[string]string{
			"job/cpu.max": "600000 100000", "job/0/cpu.max": "max 100000", "job/memory.max": "9000", "job/memory.stat": "anon 600\nshmem 400",
		}, 3, 4000},
		"a task's own limits": {[]string{whole, whole}, "0::/job/%d", map[string]string{
			"job/0/cpu.max": "400000 100000", "job/1/cpu.max": "400000 100000", "job/0/memory.max": "700", "job/1/memory.max": "700",
		}, 4, 700},
		"version 1": {[]string{whole, whole}, "3:cpu,cpuacct:/job/%d\n2:memory:/job", map[string]string{
			"cpu,cpuacct/job/cpu.cfs_quota_us": "500000", "cpu,cpuacct/job/cpu.cfs_period_us": "50000",
			"cpu,cpuacct/cpu.cfs_quota_us": "-1", "cpu,cpuacct/cpu.cfs_period_us": "100000", "memory/job/memory.limit_in_bytes": "800",
		}, 5, 400},
	} {
		var all []Allowance
		for place, mask := range c.masks {
			files := map[string]string{
				"proc/self/status": "Cpus_allowed:\t" + mask, "proc/self/cgroup": fmt.Sprintf(c.groups, place),
				"proc/meminfo": fmt.Sprint("MemAvailable: ", kilobytes, " kB"),
			}
			for file, text := range c.limits {
				files["sys/fs/cgroup/"+file] = text
			}
			all = append(all, allowanceIn(filesOf(files)))
		}
		if threads, memory := all[0].Share(all); threads != c.threads || memory != c.memory {
			t.Errorf("%s: got %d threads and %d bytes, want %d and %d", name, threads, memory, c.threads, c.memory)
		}
	}
}

func TestAShareOfMemoryShrinksAsTheProcessGrows(t *testing.T) {
	t.Cleanup(func() { mostResident.Store(0) })
	for _, c := range []struct{ most, kilobytes, want int64 }{{0, 1, math.MaxInt64}, {5000, 1, 3976}, {5000, 4, 904}, {5000, 5, 0}} {
		mostResident.Store(c.most)
		if got := freeShare(filesOf(map[string]string{"proc/self/status": fmt.Sprint("RssAnon: ", c.kilobytes, " kB")})); got != c.want {
			t.Errorf("%+v: got %d", c, got)
		}
	}
}

package host

import (
	"math"
	"testing"
	"testing/fstest"
)

func filesOf(texts map[string]string) fstest.MapFS {
	root := fstest.MapFS{}
	for file, text := range texts {
		root[file] = &fstest.MapFile{Data: []byte(text)}
	}
	return root
}

func TestFreeMemoryTakesTheTightestLimit(t *testing.T) {
	const meminfo = "MemTotal: 9000 kB\nMemAvailable: 8000 kB\n"
	for name, c := range map[string]struct {
		files map[string]string
		want  int64
	}{
		"unknown": {nil, math.MaxInt64},
		"system":  {map[string]string{"proc/meminfo": meminfo, "proc/self/cgroup": "0::/\n", "sys/fs/cgroup/memory.max": "max\n"}, 8000 << 10},
		"parent group": {map[string]string{
			"proc/meminfo": meminfo, "proc/self/cgroup": "0::/job/step\n", "sys/fs/cgroup/job/step/memory.max": "max\n",
			"sys/fs/cgroup/job/memory.max": "5000\n", "sys/fs/cgroup/job/memory.stat": "anon 1000\nfile 3000\nshmem 500\n",
		}, 3500},
		"version 1": {map[string]string{
			"proc/meminfo": meminfo, "proc/self/cgroup": "5:cpu:/x\n4:memory:/docker/x\n",
			"sys/fs/cgroup/memory/memory.limit_in_bytes": "700\n", "sys/fs/cgroup/memory/memory.stat": "rss 1\ntotal_rss 100\ntotal_shmem 50\n",
		}, 550},
	} {
		if got := freeMemory(filesOf(c.files)); got != c.want {
			t.Errorf("%s: got %d, want %d", name, got, c.want)
		}
	}
}

func TestLimitsOnAddressesCount(t *testing.T) {
	const status = "VmPeak: 9 kB\nVmSize: 2097152 kB\nVmData: 1048576 kB\n"
	const gigabyte, headroom, idle = 1 << 30, 128 << 20, 1000
	for limits, want := range map[[2]string]int64{
		{"unlimited", "unlimited"}:   math.MaxInt64,
		{"unlimited", "5368709120"}:  3*gigabyte - headroom + idle,
		{"2147483648", "5368709120"}: gigabyte - headroom + idle,
		{"unlimited", "1000"}:        0,
	} {
		text := "Max data size  " + limits[0] + "  unlimited  bytes\nMax address space  " + limits[1] + "  9000000000  bytes\n"
		root := fstest.MapFS{"proc/self/limits": {Data: []byte(text)}, "proc/self/status": {Data: []byte(status)}}
		if got := freeAddresses(root, idle); got != want {
			t.Errorf("%v: got %d, want %d", limits, got, want)
		}
	}
}

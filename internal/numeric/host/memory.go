package host

import (
	"fmt"
	"io/fs"
	"math"
	"os"
	"path"
	"runtime/debug"
	"runtime/metrics"
	"slices"
	"strconv"
	"strings"
)

// FreeMemory returns the bytes that this process may still allocate: the least that the system,
// its control groups, its ulimit, its share of a job and GOMEMLIMIT allow. Outside Linux only the last is known.
func FreeMemory() int64 {
	root := os.DirFS("/")
	return min(freeMemory(root), freeAddresses(root, idleHeap()), freeShare(root), debug.SetMemoryLimit(-1))
}

// idleHeap returns the addresses that Go keeps for reuse. The system counts them as taken.
func idleHeap() int64 {
	samples := []metrics.Sample{{Name: "/memory/classes/heap/free:bytes"}, {Name: "/memory/classes/heap/released:bytes"}}
	metrics.Read(samples)
	return int64(samples[0].Value.Uint64() + samples[1].Value.Uint64())
}

// freeAddresses returns what the limits on the address space (ulimit -v) and on data (ulimit -d) leave.
func freeAddresses(root fs.FS, idle int64) int64 {
	// Go takes addresses 64 MB at a time, and each new thread takes some for its stack.
	const headroom = 128 << 20
	free := int64(math.MaxInt64)
	limits, _ := fs.ReadFile(root, "proc/self/limits") // without the file there are no limits
	for name, usage := range map[string]string{"Max address space": "VmSize:", "Max data size": "VmData:"} {
		_, rest, _ := strings.Cut(string(limits), name)
		var limit int64
		if _, err := fmt.Sscan(rest, &limit); err != nil { // unlimited
			continue
		}
		kilobytes, _ := readNumber(root, "proc/self/status", usage)
		free = min(free, max(limit-kilobytes<<10+idle-headroom, 0))
	}
	return free
}

func freeMemory(root fs.FS) int64 {
	free := int64(math.MaxInt64)
	for _, bytes := range memoryPools(root) {
		free = min(free, bytes)
	}
	return free
}

// memoryPools returns the free bytes of the machine, and of each of this process's control groups that has a limit.
func memoryPools(root fs.FS) map[string]int64 {
	pools := map[string]int64{}
	if kilobytes, ok := readNumber(root, "proc/meminfo", "MemAvailable:"); ok {
		pools["machine"] = kilobytes << 10
	}
	for folder, isVersion1 := range controlGroups(root, "memory") {
		limitFile, statistics := "memory.max", []string{"anon", "shmem"} // the rest of the page cache can be reclaimed
		if isVersion1 {
			limitFile, statistics = "memory.limit_in_bytes", []string{"total_rss", "total_shmem"}
		}
		free, ok := readNumber(root, path.Join(folder, limitFile), "")
		if !ok {
			continue
		}
		for _, statistic := range statistics {
			used, _ := readNumber(root, path.Join(folder, "memory.stat"), statistic)
			free -= used
		}
		pools[folder] = max(free, 0)
	}
	return pools
}

// controlGroups returns the folders of this process's groups for a controller, and of their parents, each with whether it is of version 1.
func controlGroups(root fs.FS, controller string) map[string]bool {
	folders := map[string]bool{}
	groups, _ := fs.ReadFile(root, "proc/self/cgroup") // without the file there are no groups
	for line := range strings.Lines(string(groups)) {
		fields := strings.SplitN(strings.TrimSpace(line), ":", 3)
		if len(fields) != 3 || (fields[1] != "" && !slices.Contains(strings.Split(fields[1], ","), controller)) {
			continue
		}
		for group := path.Clean("/" + fields[2]); ; group = path.Dir(group) {
			folders[path.Join("sys/fs/cgroup", fields[1], group)] = fields[1] != ""
			if group == "/" {
				break
			}
		}
	}
	return folders
}

// readNumber returns the number after the word key in a file, or its first word if key is empty.
func readNumber(root fs.FS, name, key string) (int64, bool) {
	number, err := strconv.ParseInt(readWord(root, name, key), 10, 64)
	return number, err == nil
}

func readWord(root fs.FS, name, key string) string {
	text, _ := fs.ReadFile(root, name)
	previous := ""
	for word := range strings.FieldsSeq(string(text)) {
		if previous == key {
			return word
		}
		previous = word
	}
	return ""
}

// Bytes formats a size.
func Bytes(n int64) string {
	size, units := float64(n), []string{"bytes", "kB", "MB", "GB", "TB", "PB", "EB"}
	for size >= 999.5 {
		size, units = size/1000, units[1:]
	}
	return fmt.Sprintf("%.3g %s", size, units[0])
}

// Doubles returns the bytes of so many float64s, however many that is.
func Doubles(count float64) int64 { return int64(min(8*count, 1<<62)) }

// Reserve refuses a result that cannot fit in the host's memory.
func Reserve(bytes int64) error {
	if bytes < 1<<22 {
		return nil
	}
	if free := FreeMemory(); bytes > free {
		return &MemoryError{Needed: bytes, Free: free}
	}
	return nil
}

// MemoryError says that a result does not fit in the host's memory.
type MemoryError struct{ Needed, Free int64 }

func (e *MemoryError) Error() string {
	return fmt.Sprintf("it needs %s of memory and %s is free; use part of the data, or a larger machine", Bytes(e.Needed), Bytes(e.Free))
}

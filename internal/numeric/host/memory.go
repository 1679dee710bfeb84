package host

import (
	"fmt"
	"io/fs"
	"math"
	"os"
	"path"
	"runtime/debug"
	"strconv"
	"strings"
)

// FreeMemory returns the bytes that this process may still allocate: the least
// that the system, its control groups and GOMEMLIMIT allow. Outside Linux only
// the last is known.
func FreeMemory() int64 { return min(freeMemory(os.DirFS("/")), debug.SetMemoryLimit(-1)) }

func freeMemory(root fs.FS) int64 {
	free := int64(math.MaxInt64)
	if kilobytes, ok := readNumber(root, "proc/meminfo", "MemAvailable:"); ok {
		free = kilobytes << 10
	}
	groups, _ := fs.ReadFile(root, "proc/self/cgroup") // without the file there are no groups
	for line := range strings.Lines(string(groups)) {
		fields := strings.SplitN(strings.TrimSpace(line), ":", 3)
		if len(fields) != 3 || (fields[1] != "" && fields[1] != "memory") {
			continue
		}
		limitFile, statistic := "memory.max", "anon"
		if fields[1] == "memory" { // version 1
			limitFile, statistic = "memory.limit_in_bytes", "total_rss"
		}
		for group := path.Clean("/" + fields[2]); ; group = path.Dir(group) {
			folder := path.Join("sys/fs/cgroup", fields[1], group)
			if limit, ok := readNumber(root, path.Join(folder, limitFile), ""); ok {
				used, _ := readNumber(root, path.Join(folder, "memory.stat"), statistic) // the page cache can be reclaimed
				free = min(free, max(limit-used, 0))
			}
			if group == "/" {
				break
			}
		}
	}
	return free
}

// readNumber returns the number after the word key in a file, or its first word if key is empty.
func readNumber(root fs.FS, name, key string) (int64, bool) {
	text, _ := fs.ReadFile(root, name)
	previous := ""
	for word := range strings.FieldsSeq(string(text)) {
		if previous == key {
			number, err := strconv.ParseInt(word, 10, 64)
			return number, err == nil
		}
		previous = word
	}
	return 0, false
}

// Bytes formats a size.
func Bytes(n int64) string {
	size, units := float64(n), []string{"bytes", "kB", "MB", "GB", "TB", "PB", "EB"}
	for size >= 999.5 {
		size, units = size/1000, units[1:]
	}
	return fmt.Sprintf("%.3g %s", size, units[0])
}

// Reserve refuses a result that cannot fit in the host's memory.
func Reserve(bytes int64) error {
	if bytes < 1<<22 {
		return nil
	}
	if free := FreeMemory(); bytes > free {
		return fmt.Errorf("it needs %s of memory and %s is free; use part of the data, or a larger machine", Bytes(bytes), Bytes(free))
	}
	return nil
}

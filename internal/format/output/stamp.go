package output

import (
	"fmt"
	"hash/fnv"
	"io/fs"
	"os"
	"slices"
	"time"
)

// A table or an image has no place to say who wrote it, and a filled table looks like any other. So the mark is in the
// file's time of modification, whose digits below the millisecond are a hash of the author, the size and the rest of that time.
// That needs no other file, moves with the file, and is gone once anyone changes it.

// stampedTime is less than a millisecond from the file's own.
func stampedTime(file fs.FileInfo, author string) time.Time {
	start := file.ModTime().Truncate(time.Millisecond)
	hash := fnv.New64a()
	_, _ = fmt.Fprint(hash, author, " ", file.Size(), " ", start.UnixMilli()) // a hash takes all
	const span = uint64(time.Millisecond - time.Microsecond)                  // so that a file with a whole second never passes
	return start.Add(time.Microsecond + time.Duration(hash.Sum64()%span))
}

// stamp may fail, as on a file system with whole seconds. The file is then only safer from being replaced.
func stamp(path, author string) {
	if file, err := os.Stat(path); err == nil {
		_ = os.Chtimes(path, time.Time{}, stampedTime(file, author))
	}
}

// IsBy reports whether a file is as a [Set] with that author left it. Another file passes by chance three times
// in a million, where times have nanoseconds. NTFS rounds them to 100, and some others to 1000.
func IsBy(file fs.FileInfo, author string) bool {
	stamped := stampedTime(file, author)
	return slices.ContainsFunc([]time.Duration{1, 100, 1000}, func(step time.Duration) bool {
		return file.ModTime().Equal(stamped.Truncate(step))
	})
}

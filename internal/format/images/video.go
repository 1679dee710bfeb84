package images

import (
	"bufio"
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"os/exec"
	"regexp"
	"slices"
	"strings"

	"github.com/clrr-go/lowrank/internal/format/bitmap"
)

// videoStart matches, in hexadecimal: MP4 and QuickTime, Matroska and WebM, AVI, MPEG, FLV, WMV and Ogg.
var videoStart = regexp.MustCompile(`^(.{8}(66747970|6d6f6f76|6d646174)|1a45dfa3|52494646.{8}41564920|000001b[a3]|` +
	`464c5601|3026b275|4f67675300)`)

// IsVideo reports whether a file starts as a video does. A transport stream has no mark, and goes by its name.
func IsVideo(start []byte, name string) bool {
	isStream := slices.Contains([]string{".ts", ".mts", ".m2ts"}, extension(name))
	isMarked := videoStart.Match(fmt.Appendf(nil, "%x", start[:min(len(start), 12)]))
	isBinary := bytes.IndexByte(start, 0) >= 0 // a header such as "age,mdate" has a mark too
	return ((isStream || isMarked) && isBinary) || bytes.HasPrefix(start, []byte("YUV4MPEG2 "))
}

// OpenVideo has ffmpeg decode a file's frames, upright, with none dropped or repeated.
func OpenVideo(ctx context.Context, path string) (Pages, error) {
	if _, err := exec.LookPath("ffmpeg"); err != nil {
		return Pages{}, errors.New("it is a video, which needs ffmpeg on the PATH; install that, or give a folder of the frames")
	}
	count, input, err := listPackets(ctx, path)
	return Pages{count, func(visit func(*Picture) error) error {
		decode := func(option string) error {
			arguments := []string{option, "passthrough", "-f", "image2pipe", "-c:v", "ppm"}
			return runFFmpeg(ctx, path, input, arguments, func(out *bufio.Reader) error { return readFrames(out, visit) })
		}
		err := decode("-fps_mode")
		if err != nil && strings.Contains(err.Error(), "Unrecognized option") {
			return decode("-vsync") // its name before ffmpeg 5.1
		}
		return err
	}}, err
}

// hiddenPacket matches a line of the listing whose flags include "discard", as an MP4's edit list sets it.
var hiddenPacket = regexp.MustCompile(`F=0x[0-9A-F]*[4-7C-F]\b`)

// listPackets needs no decoding, and tells the size before any memory is spent. It also returns the options for decoding.
func listPackets(ctx context.Context, path string) (count int, input []string, err error) {
	var hidden []int
	err = runFFmpeg(ctx, path, nil, []string{"-c", "copy", "-f", "framecrc"}, func(out *bufio.Reader) error {
		lines := bufio.NewScanner(out)
		for lines.Scan() {
			if hiddenPacket.Match(lines.Bytes()) {
				hidden = append(hidden, count)
			}
			if !strings.HasPrefix(lines.Text(), "#") {
				count++
			}
		}
		return lines.Err()
	})
	// What a cut hides stays hidden. But jitter alone can put the first frame just before the start.
	if slices.Equal(hidden, []int{0}) {
		input = []string{"-ignore_editlist", "1"}
	}
	return count, input, err
}

// runFFmpeg takes any complaint as a failure, since ffmpeg would otherwise skip or guess at damaged frames.
func runFFmpeg(ctx context.Context, path string, input, output []string, read func(*bufio.Reader) error) error {
	ctx, stop := context.WithCancel(ctx)
	defer stop()
	// It may open local files alone, so that a file cannot send it to the network.
	// A rate for the input replaces its times, which at a variable rate may be too close for the output to tell apart.
	common := []string{"-nostdin", "-v", "error", "-protocol_whitelist", "file", "-r", "25", "-i", "file:" + path, "-map", "0:v:0"}
	command := exec.CommandContext(ctx, "ffmpeg", slices.Concat(input, common, output, []string{"pipe:1"})...)
	var complaints strings.Builder
	command.Stderr = &complaints
	out, err := command.StdoutPipe()
	if err == nil {
		err = command.Start()
	}
	if err != nil {
		return fmt.Errorf("ffmpeg cannot be started; install it again, or give a folder of the frames: %w", err)
	}
	if err := read(bufio.NewReader(out)); err != nil {
		stop()
		_ = command.Wait() // it has just been killed
		return err
	}
	if err := command.Wait(); err != nil || complaints.Len() > 0 {
		first, _, _ := strings.Cut(complaints.String(), "\n")
		return fmt.Errorf("ffmpeg cannot read all of it as a video (%.200s); convert it, or give a folder of its frames",
			cmp.Or(first, fmt.Sprint(err)))
	}
	return nil
}

// readFrames reads PPM images until the stream ends. If that is within one, ffmpeg says why.
func readFrames(stream *bufio.Reader, visit func(*Picture) error) error {
	for {
		p := &Picture{Image: bitmap.Blank[float64](0, 0, 3)}
		if _, err := fmt.Fscanf(stream, "P6\n%d %d\n%d\n", &p.Width, &p.Height, &p.White); err != nil {
			_, err = io.Copy(io.Discard, stream)
			return err
		}
		err := reserve(p.Height, p.Width)
		if err == nil {
			err = p.readLevels(stream, 1<<40)
		}
		if err == nil {
			err = visit(p.greyIfItIs())
		}
		if err != nil {
			return err
		}
	}
}

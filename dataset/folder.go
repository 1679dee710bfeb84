package dataset

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"path"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"golang.org/x/text/unicode/norm"

	"github.com/clrr-go/lowrank/internal/format/images"
	"github.com/clrr-go/lowrank/internal/sample/labels"
)

var digitsOrNot = regexp.MustCompile(`\d+|\D`)

// compareNaturally puts 2 before 10.
func compareNaturally(a, b string) int {
	return cmp.Or(slices.CompareFunc(digitsOrNot.FindAllString(a, -1), digitsOrNot.FindAllString(b, -1), func(x, y string) int {
		if x[0]-'0' <= 9 && y[0]-'0' <= 9 {
			x, y = strings.TrimLeft(x, "0"), strings.TrimLeft(y, "0")
			return cmp.Or(len(x)-len(y), strings.Compare(x, y))
		}
		return strings.Compare(strings.ToLower(x), strings.ToLower(y))
	}), strings.Compare(a, b))
}

// listing is what lies under a folder, by names with forward slashes.
type listing struct {
	root             string
	pictures, others []string
	links            []string // whole paths
}

func (l *listing) add(folder string) error {
	const deepest = 16
	if strings.Count(folder, "/") > deepest {
		return fmt.Errorf("%s is nested too deeply; remove the link that leads back to its own folder", folder)
	}
	entries, err := os.ReadDir(filepath.Join(l.root, folder))
	if err != nil {
		return err
	}
	slices.SortFunc(entries, func(a, b os.DirEntry) int { return compareNaturally(a.Name(), b.Name()) })
	for _, entry := range entries {
		name := path.Join(folder, entry.Name())
		info, err := os.Stat(filepath.Join(l.root, name)) // follows links
		if entry.Type()&os.ModeSymlink != 0 {
			l.links = append(l.links, filepath.Join(l.root, name))
		}
		switch {
		case strings.HasPrefix(entry.Name(), ".") || entry.Name() == "__MACOSX":
			l.others = append(l.others, name)
		case err == nil && info.IsDir():
			if err := l.add(name); err != nil {
				return err
			}
		case images.IsImage(name):
			l.pictures = append(l.pictures, name)
		default:
			l.others = append(l.others, name)
		}
	}
	return nil
}

// classOf returns the folder at the top that holds a file, or "".
func classOf(name string) string { return norm.NFC.String(name[:max(strings.Index(name, "/"), 0)]) }

var splitName = regexp.MustCompile(
	`(?i)^(?:\w+[ _-])?(train|test|val|dev|eval)(?:ing|id|idation)?(?:[ _-]?(?:set|data|images))?$`)

// checkSplits refuses to make classes of folders that only divide the data. A lone "train" may be a class of vehicles.
func (l *listing) checkSplits() error {
	var folders []string
	for _, name := range l.pictures {
		folders = append(folders, classOf(name))
	}
	folders = labels.Classes(folders)
	var splits []string
	kinds := map[string]bool{} // freight_train and night_train are of one kind, and so are classes
	for _, name := range folders {
		if match := splitName.FindStringSubmatch(name); match != nil {
			splits = append(splits, name)
			kinds[strings.ToLower(match[1])] = true
		}
	}
	isNested := slices.ContainsFunc(l.pictures, func(name string) bool { return strings.Count(name, "/") > 1 })
	mostAreSplits := 2*len(splits) > len(folders) && len(kinds) > 1
	isOneSplit := len(folders) == 1 && len(splits) == 1 && isNested
	if !mostAreSplits && !isOneSplit {
		return nil
	}
	training := slices.IndexFunc(splits, func(name string) bool { return strings.Contains(strings.ToLower(name), "train") })
	return fmt.Errorf("%w (%s); give one of them, such as %s, or ‹Labels: none› to take all the images",
		images.ErrSplits, strings.Join(splits, ", "), filepath.Join(l.root, splits[max(training, 0)]))
}

func readFolder(ctx context.Context, root string, options Options) (*Set, error) {
	found := &listing{root: root}
	if err := found.add(""); err != nil {
		return nil, err
	}
	switch {
	case len(found.pictures) == 0 && slices.ContainsFunc(found.others, func(name string) bool { return path.Ext(name) == ".parquet" }):
		return nil, errors.New("it is a folder of Parquet parts, which is not read; give one part, " +
			"or join them, as by pandas.read_parquet(FOLDER).to_parquet(FILE)")
	case options.FirstIndex != nil:
		return nil, errFirstIndex
	case len(found.pictures) == 0:
		return nil, errors.New("the folder has no PNG, JPEG, PGM, PPM, BMP, TIFF, GIF or WebP images; give a file, or a folder with some")
	case options.Transpose:
		return nil, errors.New("‹Transpose› does not apply to images; leave it out")
	case options.namesColumns():
		return nil, errColumnFlags
	case options.Labels == "" && options.Targets == "":
		if err := found.checkSplits(); err != nil {
			return nil, err
		}
	}
	set := &Set{Format: "images", Files: append([]string{root}, found.links...)}
	if found.others != nil {
		set.note("skipped %d hidden or other files: %s", len(found.others), abridged(found.others))
	}
	whole, err := filepath.Abs(root)
	if err != nil {
		return nil, err
	}
	files := make([]*pictureFile, len(found.pictures))
	for i, name := range found.pictures {
		files[i] = &pictureFile{name: name, isInFolder: true}
		files[i].content = func() ([]byte, error) { return os.ReadFile(filepath.Join(whole, name)) }
	}
	if options.SkipUnreadable {
		if files, err = set.readable(ctx, files); err != nil {
			return nil, err
		}
	}
	if err := set.loadPictures(ctx, files, options); err != nil {
		return nil, err
	}
	if err := set.labelByPattern(files, options); err != nil {
		return nil, err
	}
	hasSubfolders := slices.ContainsFunc(found.pictures, func(name string) bool { return classOf(name) != "" })
	if options.Labels == "" && set.Labels == nil && hasSubfolders {
		for _, name := range set.RowNames {
			set.Labels = append(set.Labels, classOf(name))
		}
	}
	return set, (&source{ctx: ctx}).attach(set, options)
}

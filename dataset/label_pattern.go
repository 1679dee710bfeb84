package dataset

import (
	"errors"
	"fmt"
	"path"
	"regexp"
	"slices"
	"strings"

	"golang.org/x/text/unicode/norm"
)

// labelByPattern takes the classes from the files' names. Without a pattern in the options it tries
// a model's own, which new images need not match.
func (s *Set) labelByPattern(files []*pictureFile, options Options) error {
	pattern := options.LabelPattern
	switch {
	case options.Labels == "none":
		return nil
	case pattern != "" && options.Labels != "":
		return errors.New("‹Labels› and ‹LabelPattern› would both give the classes; leave one out")
	case pattern == "" && options.Labels == "":
		pattern = patternIn(options.Expect.Labels)
	}
	if pattern == "" {
		return nil
	}
	classes, err := classesByPattern(files, pattern)
	if err == nil {
		s.Labels = classes
		s.LabelName = "/" + pattern + "/"
	}
	if options.LabelPattern == "" {
		return nil
	}
	return err
}

// patternIn returns what a label's name has between slashes, or "".
func patternIn(labelName string) string {
	inner, opens := strings.CutPrefix(labelName, "/")
	inner, closes := strings.CutSuffix(inner, "/")
	if !opens || !closes {
		return ""
	}
	return inner
}

// classesByPattern returns a class for each page.
func classesByPattern(files []*pictureFile, pattern string) (classes []string, err error) {
	const example = `'obj\d+' or '^(.+)_\d+'`
	expression, err := regexp.Compile(norm.NFC.String(pattern))
	if err != nil {
		return nil, fmt.Errorf("‹LabelPattern›: %w; give a regular expression, such as %s", err, example)
	}
	group := min(expression.NumSubexp(), 1)
	for _, file := range files {
		name := norm.NFC.String(file.name)
		if !strings.Contains(pattern, "/") {
			name = path.Base(name)
		}
		match := expression.FindStringSubmatch(name)
		if match == nil || match[group] == "" {
			return nil, fmt.Errorf("‹LabelPattern› %s finds no class in the name %s; rename or remove that file, "+
				"or give a regular expression that matches the class, such as %s", pattern, file.name, example)
		}
		classes = append(classes, slices.Repeat([]string{match[group]}, file.pages)...)
	}
	return classes, nil
}

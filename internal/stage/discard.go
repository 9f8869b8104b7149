package stage

import (
	"context"
	"slices"
	"strings"

	"github.com/spjoin/spjoin/internal/runfolder"
	"github.com/spjoin/spjoin/internal/store"
)

// Discard deletes the receipts that vouch for a damaged file, and those of all later stages. The latest go
// first, so that a stop halfway leaves a run that is merely less far on.
func Discard(ctx context.Context, folder runfolder.Folder, damaged string) error {
	documents, err := listDocuments(ctx, folder)
	if err != nil {
		return err
	}
	owner := ownerOf(damaged)
	var surveys []string
	for _, name := range documents {
		if strings.HasPrefix(name, runfolder.SurveyFolder+"/") {
			surveys = append(surveys, folder.Path(name))
		}
	}
	if err := folder.Store.Delete(ctx, surveys...); err != nil || strings.HasPrefix(damaged, runfolder.SurveyFolder+"/") {
		return err
	}
	for _, s := range slices.Backward(All[1:]) {
		// This begins the names of all the stage's receipts: "plan", or "cells/".
		prefix := strings.TrimSuffix(strings.TrimSuffix(string(s.Receipt(0)), ".json"), "00000")
		owns := strings.HasPrefix(owner, prefix)
		if owns {
			prefix = owner + "."
		} else if s.Name == Commit {
			prefix += "/" // An output that is whole stays right.
		}
		var doomed []string
		for _, name := range documents {
			if strings.HasPrefix(name, prefix) {
				doomed = append(doomed, folder.Path(name))
			}
		}
		if err := folder.Store.Delete(ctx, doomed...); err != nil || owns {
			return err
		}
	}
	return nil
}

// ownerOf returns the name, without its extension, of the receipt of the task that wrote a file.
func ownerOf(name string) string {
	subfolder, file, nested := strings.Cut(name, "/")
	switch {
	case !nested:
		return strings.TrimSuffix(name, ".json")
	case subfolder == runfolder.PivotsFolder:
		return strings.TrimSuffix(plan, ".json")
	case subfolder == runfolder.LinksFolder:
		return strings.TrimSuffix(string(runfolder.LinkedName), ".json")
	default:
		return subfolder + "/" + file[:strings.IndexAny(file, "-.")]
	}
}

func listDocuments(ctx context.Context, folder runfolder.Folder) (names []string, err error) {
	for object, err := range folder.Store.List(ctx, folder.Location, 2) {
		if err != nil {
			return nil, err
		}
		if name, _ := store.Within(folder.Location, object.Location); runfolder.Owns(name) && strings.HasSuffix(name, ".json") {
			names = append(names, name)
		}
	}
	return names, nil
}

package main

type patternsCommand struct{}

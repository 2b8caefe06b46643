package main

type similarCommand struct{}

package main

type dashboardCommand struct{}

# A {key} in a path stands for the settings that affect the result; `paths` knows them. A rule's
# `params.stage` calls a function in fedmn.campaign.stages, on the job's ranks, with its output and
# those settings. The shell line adds its input files and wildcards.

paths = campaign.paths
material, compounds, component = paths.material, paths.compounds, paths.component
settings = paths.config
unrecorded = [".snakemake/adopted"] if campaign.is_unrecorded else []


wildcard_constraints:
    key="|".join(paths.settings),
    cell=r"\d+",
    batch=r"\d+-\d+",
    grid=r"D\d+",
    interpolation="[a-z]+",
    recipe="(-tuned|-gauss-newton)?",
    role="train|choose|test|repeat",
    number=r"\d+",
    orientation="isotropic|mapped",


def cell_of_batch(wildcards):
    return f"{material.series[wildcards.key].cells}/{wildcards.cell}.h5"


def max_iterations(wildcards):
    """It is in no key, since it only decides whether a solve that failed is tried again."""
    return paths.settings[wildcards.key]["solver"].max_iterations


def samples_of_grid(wildcards):
    return material.wide.files(
        wildcards.grid, settings.sampling.samples[wildcards.grid]
    )


def unless_paper(series):
    """The paper's recipe does not take these samples of its grid."""
    return lambda w: series[False].files(w.grid) if w.recipe else []


def all_networks(wildcards):
    """With the files that tell which is the best."""
    if compounds:
        return {"networks": ["networks/short-fiber.json"], "verdicts": []}
    return {
        "networks": expand("networks/{network}.json", network=material.networks),
        "verdicts": material.validations + material.checks,
    }


def networks_of_component(wildcards):
    """None, unless it takes one of the campaign's own."""
    if (name := settings.component.network) == "best":
        return all_networks(wildcards)
    return {"networks": [f"networks/{name}.json"] * settings.trains, "verdicts": []}


def results_on_main_page(wildcards):
    files = {
        "cells": material.corners,
        "samples": material.wide.files(),
        "trainings": list(material.trainings.values()),
        "curves": material.curves[False].files(),
        "fine_curves": material.curves[True].files() if material.refined else [],
        "umat": ["umat/umat.cpp"] * settings.export,
    }
    networks = all_networks(wildcards)
    return {name: own * settings.trains_on_grids for name, own in files.items()} | {
        name: own * settings.trains for name, own in networks.items()
    }


def page_key(page):
    return paths.published[f"report/{page}.html"]

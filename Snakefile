# From fibers to a network and a part. config.yaml has the settings, and docs/campaigns.md the rest.

from fedmn.campaign.workflow import Campaign

campaign = Campaign(workflow, config)


workdir: campaign.directory


rule all:
    input:
        campaign.outputs(),


include: "workflow/rules/cells.smk"
include: "workflow/rules/sampling.smk"
include: "workflow/rules/training.smk"
include: "workflow/rules/validation.smk"
include: "workflow/rules/studies.smk"
include: "workflow/rules/component.smk"
include: "workflow/rules/report.smk"


onsuccess:
    campaign.announce()


onerror:
    campaign.explain_failure()
